import pytest

import mecmodels as mec
from tests.problems.harvesting.cases import (
    DECISION,
    one_device,
    plain,
)


def test_the_evaluator_on_a_case_worked_by_hand():
    report = mec.check(plain([[3]]), DECISION)
    energy, cost = 8 / 1.6 + 0.25, 0.4 / 1.6 + 0.5 * (0.25 + 3.5 / 6) + 5 * 0.1
    assert report.objective == pytest.approx(-2 * (3 - energy) + cost)
    assert report.metrics["gap_unit"] == pytest.approx(2 * energy + cost)
    best = mec.solve(plain([[3]]))
    assert report.gap == pytest.approx((report.objective - best.objective) / best.metrics["gap_unit"])


@pytest.mark.parametrize(
    ("changes", "decision", "constraint"),
    [
        ({}, {"local_share": [0.6]}, "shares_sum_to_one"),
        ({}, {"local_share": [-0.1]}, "nonnegative_shares"),
        ({}, {"cpu_on": [False]}, "cpu_off_idle"),
        ({}, {"power_w": [1.1]}, "max_power"),
        ({}, {"power_w": [0]}, "positive_rate"),
        ({}, {"owner": [None], "offload_share": [0]}, "silent_subcarrier"),
        ({"max_energy_j": 5}, {}, "max_energy"),
        ({"battery_j": 5}, {}, "battery"),
        ({"battery_j": 0}, {}, "battery"),
        ({"local_load": 0.8}, {}, "local_queue"),
        ({"edge_load": 0.75}, {}, "edge_queue"),
    ],
)
def test_each_violation_is_named(changes, decision, constraint):
    report = mec.check(plain([[3]], **changes), DECISION | decision)
    assert [found.constraint for found in report.violations] == [constraint]


@pytest.mark.parametrize("cap", [0.12, 1e6, 1e12])
def test_an_empty_battery_may_spend_nothing(cap):
    sending = {"cpu_on": [0], "owner": [0], "local_share": [0], "offload_share": [1e-7], "power_w": [0.1]}
    report = mec.check(one_device(battery_j=0, max_energy_j=cap), sending)
    assert [violation.constraint for violation in report.violations] == ["battery"]


def test_power_on_a_dead_subcarrier_earns_no_reward():
    instance = plain([[3, 0]], battery_target_j=0, kappa=100)
    trick = {
        "cpu_on": [0],
        "owner": [0, 0],
        "local_share": 0,
        "offload_share": 1e-19,
        "power_w": [1e-30, 1e-11],
    }
    report = mec.check(instance, trick)
    assert [violation.constraint for violation in report.violations] == ["silent_subcarrier"]
    assert report.objective > report.best
