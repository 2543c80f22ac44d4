import pytest

import mecmodels as mec
from tests.problems.harvesting.cases import (
    DECISION,
    plain,
)


def test_a_completion_keeps_the_discrete_decisions_and_has_a_bound():
    report = mec.check(plain([[3, 2]]), {"cpu_on": [True], "owner": [None, 0]})
    assert (report.solution.cpu_on.tolist(), report.solution.owner.tolist()) == ([True], [-1, 0])
    assert report.best < report.completion_bound <= report.objective < report.completion_bound + 1e-2
    assert not mec.check(plain([[3]], battery_j=1), {"cpu_on": [True], "owner": [0]}).feasible
    with pytest.raises(mec.InputError, match="power_w"):
        mec.check(plain([[3]]), DECISION | {"power_w": None})
