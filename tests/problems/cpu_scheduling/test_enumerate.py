from itertools import permutations

import pytest

import mecmodels as mec
from mecmodels.problems import PROBLEMS
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingSolution
from tests.support.odd_instances import cpu_scheduling


def test_enumeration_matches_trying_every_sequence():
    for instance in (i for i in map(cpu_scheduling, range(40)) if i.jobs <= 7):
        small = instance.replace(**{name: getattr(instance, name)[:5] for name in instance.array_fields()})
        orders = (order for k in range(6) for order in permutations(range(small.jobs), k))
        scores = (PROBLEMS[small.problem].evaluate(small, CpuSchedulingSolution(order=o)) for o in orders)
        best = max(score.objective for score in scores if score.feasible)
        assert mec.solve(small, "enumerate").objective == pytest.approx(best)
