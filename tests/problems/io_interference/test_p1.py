import numpy as np
import pytest
from scipy.optimize import linprog

import mecmodels as mec
from mecmodels.problems.io_interference.exact import most_useful_count
from tests.conftest import EXAMPLES
from tests.support.odd_instances import io_interference
from tests.support.relaxations import root_gap


def two_users(**changes):
    """Per second of computing, the users send 10 bits each, and use the links for 1 s and 10 s."""
    fields = {"uplink_bps": [20, 2], "downlink_bps": [20, 2], "service_bps": 10, "output_ratio": 1}
    return mec.generate("io-interference", users=2, frame_s=1, degradation=0, **fields | changes)


def test_p1_at_a_fixed_count_differs_from_the_slave_problem():
    instance = two_users(scheduled_count=2)
    best, slave = mec.solve(instance), mec.solve(instance, "dinkelbach")
    assert best.objective == pytest.approx(10 / 2)
    assert best.solution.scheduled.tolist() == [0, 1]
    assert best.solution.offloaded_bits[1] == 0
    assert slave.objective == pytest.approx(20 / 12)


def test_dinkelbach_is_optimal_when_the_count_is_free():
    for instance in map(io_interference, range(0, 90, 3)):
        assert mec.solve(instance, "dinkelbach").objective == pytest.approx(mec.solve(instance).objective)


def test_the_count_cap_keeps_an_optimum():
    for instance in map(io_interference, range(0, 150, 3)):
        capped = (instance.replace(scheduled_count=m + 1) for m in range(most_useful_count(instance)))
        best = max(mec.solve(fixed, "enumerate").objective for fixed in capped)
        assert best == pytest.approx(mec.solve(instance, "enumerate").objective)


@pytest.mark.parametrize("compute_s", [None, 0.001, 0.03])
def test_completion_solves_the_linear_programme(compute_s):
    for instance in map(io_interference, range(0, 45, 3)):
        users, speed = instance.users, instance.speed(instance.users)
        most = instance.service_bps * speed
        rows = np.block([[instance.transfer_s_per_bit * most, 1], [np.eye(users), -np.ones((users, 1))]])
        solved = linprog(
            -np.append(instance.weight * most, 0),
            rows,
            [instance.frame_s, *[0] * users],
            bounds=[*[(0, None)] * users, (compute_s or 0, compute_s)],
        )
        report = mec.check(instance, {"scheduled": range(users), "compute_s": compute_s})
        assert report.feasible
        assert report.objective == pytest.approx(-solved.fun / instance.frame_s, rel=1e-6)


def test_greedy_stops_where_condition_10_fails():
    assert mec.solve(two_users(), "greedy").solution.scheduled.tolist() == [0]
    assert mec.solve(two_users(scheduled_count=2), "greedy").solution.scheduled.tolist() == [0, 1]
    with pytest.raises(mec.NotApplicable):
        mec.solve(two_users(scheduled_count=1), "all-offload")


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


@pytest.mark.parametrize("method", ["exact", "fast", "dinkelbach", "greedy", "all-offload"])
def test_a_slowdown_beyond_the_range_of_doubles_does_not_overflow(method):
    result = mec.solve(mec.generate("io-interference", users=20_000), method)
    assert result.objective >= 0
    assert result.max_violation <= 1e-9


def test_a_count_whose_optimum_underflows_is_refused():
    assert mec.solve(mec.generate("io-interference", users=8000, scheduled_count=7000)).status == "optimal"
    with pytest.raises(mec.InputError, match="underflows"):
        mec.generate("io-interference", users=8000, scheduled_count=7500)


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("formulation", ["tight", "big-m", "free-count"])
def test_every_formulation_on_either_solver(formulation, solver):
    result = mec.solve(EXAMPLES / "io-interference-2.json", "model", formulation=formulation, solver=solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(80607366.5))


def test_only_big_m_has_a_root_gap():
    instance = mec.generate("io-interference", users=300, scheduled_count=250)
    assert root_gap(instance, "tight") == pytest.approx(0, abs=1e-6)
    assert root_gap(instance.replace(scheduled_count=None), "free-count") == pytest.approx(0, abs=1e-6)
    assert root_gap(instance.replace(scheduled_count=10), "big-m") > 0.01


def test_a_fixed_count_formulation_refuses_a_free_count():
    with pytest.raises(mec.NotApplicable, match="needs a scheduled_count"):
        mec.build_model(two_users(), "tight")
