import pytest

import mecmodels as mec
from tests.problems.io_interference.cases import two_users
from tests.support.odd_instances import io_interference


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


def test_greedy_stops_where_condition_10_fails():
    assert mec.solve(two_users(), "greedy").solution.scheduled.tolist() == [0]
    assert mec.solve(two_users(scheduled_count=2), "greedy").solution.scheduled.tolist() == [0, 1]
    with pytest.raises(mec.NotApplicable):
        mec.solve(two_users(scheduled_count=1), "all-offload")
