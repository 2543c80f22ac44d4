"""The bound of `exact` when a deadline or a loose gap ends its search."""

import numpy as np
import pytest

from mecmodels.core.contract.problem import Run
from mecmodels.core.deadline import Deadline
from mecmodels.problems import PROBLEMS
from tests.conftest import Countdown
from tests.problems.odd_runs import feasible_instances, size_of


def exact_outcome(instance, deadline, gap):
    return PROBLEMS[instance.problem].methods["exact"].function.load()(instance, Run(deadline, gap, seed=0))


def assert_valid(instance, outcome, truth):
    problem = PROBLEMS[instance.problem]
    sign = problem.sense.sign
    assert not outcome.infeasible
    assert outcome.solution is None or problem.evaluate(instance, outcome.solution).feasible
    assert outcome.bound is None or sign * outcome.bound <= sign * truth.objective + 1e-9 * size_of(truth)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_bound_of_exact_is_valid_wherever_it_is_stopped(problem):
    plenty, bounds_when_stopped = 10**9, 0
    for instance, truth in feasible_instances(problem):
        exact_outcome(instance, whole := Countdown(plenty), truth.tolerance)
        for polls in np.unique(np.linspace(0, plenty - whole.polls, 8, endpoint=False, dtype=int)):
            outcome = exact_outcome(instance, deadline := Countdown(polls), truth.tolerance)
            assert_valid(instance, outcome, truth)
            bounds_when_stopped += deadline.stopped_by is not None and outcome.bound is not None
    assert bounds_when_stopped >= 5


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_bound_of_exact_is_valid_under_a_loose_gap(problem):
    for instance, truth in feasible_instances(problem):
        outcome = exact_outcome(instance, Deadline(), gap=0.3)
        assert outcome.bound is not None
        assert_valid(instance, outcome, truth)
