import numpy as np
import pytest

import mecmodels as mec
from tests.problems.cpu_scheduling.cases import ROUNDING, UNIX, jobs


def test_the_timing_rules_disagree_both_ways():
    late_pair, slow_second = jobs([2, 2], [1, 1], [3, 3.5]), jobs([0, 2], [2, 1], [2, 3])
    assert not mec.check(jobs([2, 0], [1, 1], 3), {"order": [0, 1]}).feasible
    assert mec.check(jobs([2, 0], [1, 1], 3, timing="additive"), {"order": [0, 1]}).feasible
    assert mec.solve(slow_second).objective == 2
    assert mec.solve(slow_second.replace(timing="additive")).objective == 1
    assert "job 1 ends at 4 s" in mec.check(late_pair, {"order": [0, 1]}).violations[0].message


@pytest.mark.parametrize("timing", ["release", "additive"])
@pytest.mark.parametrize("case", ROUNDING)
def test_only_rounding_is_forgiven(case, timing):
    instance, optimum = jobs(*ROUNDING[case][0], timing=timing), ROUNDING[case][1]
    if (case, timing) == ("one job at 0", "additive"):
        optimum = 1
    methods = ["exact", "enumerate", "fast"]
    if timing == "release":
        methods += ["dp", "dp-as-printed"]
    for method in methods:
        assert mec.solve(instance, method).objective == optimum
    assert mec.check(instance, {"order": range(instance.jobs)}).feasible == (optimum == instance.jobs)


def test_a_violation_says_how_late_the_job_is():
    (violation,) = mec.check(jobs(1.7e15, [10, 11], 1.7e15 + 20), {"order": [0, 1]}).violations
    assert (violation.index, violation.amount) == (1, 1)
    assert "1 s after its deadline" in violation.message


@pytest.mark.parametrize("timing", ["release", "additive"])
@pytest.mark.parametrize("start", [0, UNIX])
@pytest.mark.parametrize("run", [0.02, 0.03, 0.1, 1e-7])
def test_errors_do_not_pile_up(run, start, timing):
    runs = np.full(3000, run)
    deadline, everything = start + runs.cumsum()[-1], {"order": range(len(runs))}
    fitting, late = (jobs(start, runs, deadline - early, timing=timing) for early in (0, 2e-6))
    assert mec.check(fitting, everything).feasible
    assert mec.solve(fitting).objective == len(runs)
    assert not mec.check(late, everything).feasible
    assert mec.solve(late).objective < len(runs)


def test_jobs_fit_back_to_back_when_each_is_due_at_upload_plus_run():
    clock = np.append(UNIX, np.full(3000, 0.02)).cumsum()
    assert mec.solve(jobs(clock[:-1], 0.02, clock[1:])).objective == 3000
