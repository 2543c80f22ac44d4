import pytest

import mecmodels as mec
from tests.problems.io_interference.cases import two_users


@pytest.mark.parametrize(
    ("solution", "constraint"),
    [
        ({"scheduled": [0], "offloaded_bits": [5, 0], "compute_s": 0.6}, "frame"),
        ({"scheduled": [0], "offloaded_bits": [5, 0], "compute_s": 0.4}, "service_rate"),
        ({"scheduled": [0], "offloaded_bits": [1, 0], "compute_s": 0}, "service_rate"),
        ({"scheduled": [0], "offloaded_bits": [0, 0.1], "compute_s": 0.5}, "unscheduled_user_idle"),
        ({"scheduled": [0], "offloaded_bits": [-1, 0], "compute_s": 0.5}, "nonnegative_bits"),
        ({"scheduled": [0], "offloaded_bits": [0, 0], "compute_s": -1}, "nonnegative_time"),
        ({"scheduled": [0, 0]}, "listed_once"),
        ({"scheduled": []}, "scheduled_count"),
    ],
)
def test_each_violation_is_named(solution, constraint):
    report = mec.check(two_users(scheduled_count=1), solution)
    assert [violation.constraint for violation in report.violations] == [constraint]
