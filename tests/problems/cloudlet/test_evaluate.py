import numpy as np
import pytest

import mecmodels as mec
from tests.problems.cloudlet.cases import plain


def test_the_evaluator_on_a_case_worked_by_hand():
    report = mec.check(plain([[1, 1], [1, 1]]), {"order": [1], "owner": [1, 1], "power_w": [1, 1]})
    assert report.objective == pytest.approx(10 + (2 + 1) / 2)
    assert report.metrics["saving_j"] == pytest.approx(10 - 1.5)
    assert report.metrics["finish_s"].tolist() == [0, 1.5]


@pytest.mark.parametrize(
    ("solution", "constraint"),
    [
        ({"order": [0], "owner": [0, 0], "power_w": [2, 2]}, "max_power"),
        ({"order": [0], "owner": [0, 0], "power_w": [1, -1]}, "nonnegative_power"),
        ({"order": [0], "owner": [0, None], "power_w": [1, 1]}, "unowned_subcarrier_idle"),
        ({"order": [0], "owner": [0, 0], "power_w": [0.01, 0]}, "deadline"),
        ({"order": [0, 1], "owner": [0, 0]}, "positive_rate"),
        ({"order": [0, 0], "owner": [0, 0]}, "listed_once"),
    ],
)
def test_each_violation_is_named(solution, constraint):
    assert [found.constraint for found in mec.check(plain(np.ones((2, 2))), solution).violations] == [
        constraint
    ]
