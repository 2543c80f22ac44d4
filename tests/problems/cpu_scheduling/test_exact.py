import numpy as np
import pytest

import mecmodels as mec
from mecmodels.core.deadline import Deadline
from mecmodels.problems.cpu_scheduling.allocation import Windows
from mecmodels.problems.cpu_scheduling.exact import labels, passes, stages
from mecmodels.problems.cpu_scheduling.exact.copies import copies_of
from mecmodels.problems.cpu_scheduling.exact.relaxations import common_release_pass, knapsack_bound
from tests.problems.cpu_scheduling.cases import enumerated, jobs


def test_labels_must_remember_used_jobs():
    assert mec.solve(jobs([0, 2, 0], [3, 1, 3], [8, 4, 5], [3, 1, 3])).objective == 7


@pytest.mark.parametrize("resolution", [0, 0.05, 1])
def test_every_pass_gives_a_valid_bound(resolution):
    random = np.random.default_rng(0)
    for instance, optimum in map(enumerated, range(150)):
        windows = Windows.of(instance)
        copies, tracked = copies_of(windows, 10**6, Deadline()), random.random(len(windows.job)) < 0.5
        assert labels.run_pass(windows, copies, tracked, resolution, Deadline()).bound >= optimum - 1e-12


def test_the_cheap_bounds_are_valid():
    for instance, optimum in map(enumerated, range(150)):
        windows = Windows.of(instance)
        assert knapsack_bound(windows) >= optimum - 1e-12
        if windows.jobs > 0:
            assert common_release_pass(windows, 0.05, Deadline()).bound >= optimum - 1e-12


@pytest.mark.parametrize(("seconds", "joules"), [(1, 1), (1e-6, 1e-9)])
def test_a_strongly_correlated_knapsack_in_any_units(seconds, joules):
    weight, capacity = np.random.default_rng(0).integers(1, 1000, 200), 3000
    best = np.zeros(capacity + 1)
    for size in weight:
        best[size:] = np.maximum(best[size:], best[:-size] + size + 100)
    result = mec.solve(jobs(0, weight * seconds, capacity * seconds, (weight + 100) * joules))
    assert (result.status, result.objective / joules) == ("optimal", pytest.approx(best[-1]))


def test_running_out_of_room_leaves_a_solution_and_a_valid_bound(monkeypatch):
    instance = mec.generate("cpu-scheduling", "congested", jobs=40, slack_runs=8)
    optimum = mec.solve(instance).objective
    monkeypatch.setattr(stages, "_MARKS", 1)
    result = mec.solve(instance)
    assert result.objective <= optimum < result.bound
    assert "memory" in result.reason


def test_the_steps_for_crowded_windows_keep_the_optimum(monkeypatch):
    monkeypatch.setattr(passes, "_CROWDED_COPIES_PER_JOB", 0)
    monkeypatch.setattr(passes, "_FEW_COPIES_PER_LEADER", 0)
    monkeypatch.setattr(passes, "_PATIENCE", 5)
    for instance, optimum in map(enumerated, range(100)):
        result = mec.solve(instance)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


def test_an_additive_tie_in_the_33rd_digit_is_judged_alike_by_all():
    instance = jobs(2.0**52, [0.4, 0.10000000000000023], 2.0**52, timing="additive")
    exact = mec.solve(instance)
    assert exact.objective == mec.solve(instance, "enumerate").objective == 1
    assert not mec.check(instance, {"order": [1, 0]}).feasible
