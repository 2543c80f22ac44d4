import tracemalloc

import numpy as np
import pytest
from scipy.optimize import linprog

import mecmodels as mec
from mecmodels.core.deadline import Deadline
from mecmodels.problems.cpu_scheduling.allocation import Windows
from mecmodels.problems.cpu_scheduling.exact import method, passes, refinement, stages
from mecmodels.problems.cpu_scheduling.exact.prices import TimePrices, counting_bound
from tests.conftest import Countdown
from tests.problems.cpu_scheduling.cases import ROUNDING, UNIX, enumerated, jobs


def with_jobs(seeds):
    for instance, optimum in map(enumerated, seeds):
        if (windows := Windows.of(instance)).jobs:
            yield windows, optimum


@pytest.fixture(params=["preempting", "repeating"])
def untracked(monkeypatch, request):
    """Only a relaxation that starts with no tracked job, which small instances would not need."""

    def refinements(incumbent, prices):
        nobody = np.zeros(incumbent.windows.jobs, dtype=bool)
        relaxation = stages.Relaxation(nobody | (request.param == "repeating"), nobody, prices.rises)
        return [refinement.Refinement(incumbent, prices, relaxation, 0)]

    monkeypatch.setattr(method, "_refinements", refinements)


def test_labels_must_remember_used_jobs():
    assert mec.solve(jobs([0, 2, 0], [3, 1, 3], [8, 4, 5], [3, 1, 3])).objective == 7


@pytest.mark.parametrize("width", [1, 3, 1000])
def test_every_pass_gives_a_valid_bound_at_any_prices(width, monkeypatch):
    monkeypatch.setattr(passes, "_FIRST_STEPS", 1)
    random = np.random.default_rng(width)
    for windows, optimum in with_jobs(range(200)):
        prices = TimePrices.of(windows._replace(saving=random.permutation(windows.saving)), Deadline())
        checkpoints = np.union1d(windows.release.min(), windows.release[random.random(windows.jobs) < 0.5])
        state = random.random(windows.jobs)
        relaxation = stages.Relaxation(state < 0.6, state < 0.3, checkpoints)
        staged = stages.stages_of(windows, relaxation, prices)
        for cutoff in (0, 0.999 * optimum, 1.1 * optimum):
            assert passes.run_pass(staged, prices, cutoff, width, Deadline()).bound >= optimum * (1 - 1e-12)


def test_a_wide_pass_with_all_jobs_tracked_finds_the_optimum():
    for windows, optimum in with_jobs(range(200)):
        prices = TimePrices.of(windows, Deadline())
        staged = stages.stages_of(
            windows, stages.Relaxation(*np.ones((2, windows.jobs), bool), prices.rises), prices
        )
        found = passes.run_pass(staged, prices, 0.999 * optimum, 1000, Deadline())
        assert windows.saving_of(windows.on_time(found.sequence)) == pytest.approx(optimum) == found.bound


def test_the_prices_give_the_optimum_of_the_linear_relaxation():
    for windows, optimum in with_jobs(range(60)):
        scale, due = windows.deadline.real.max(), windows.deadline.real
        intervals = [(start, end) for start in windows.release for end in due if start <= end]
        inside = [windows.run * (windows.release >= start) * (due <= end) / scale for start, end in intervals]
        lengths = [(end - start) / scale for start, end in intervals]
        relaxed = -linprog(-windows.saving / optimum, inside, lengths, bounds=(0, 1)).fun * optimum
        assert TimePrices.of(windows, Deadline()).bound(windows) == pytest.approx(relaxed, rel=1e-6)


def test_the_counting_bound_is_valid_and_sometimes_better():
    better = 0
    for windows, optimum in with_jobs(range(200)):
        prices = TimePrices.of(windows, Deadline())
        bound = counting_bound(windows, prices, Deadline())
        assert bound >= optimum * (1 - 1e-12)
        better += bound < prices.bound(windows)
    assert better > 20


def test_refining_a_relaxation_proves_the_optimum(untracked, monkeypatch):
    monkeypatch.setattr(refinement, "FIRST_WIDTH", 1)
    for instance, optimum in map(enumerated, range(200)):
        result = mec.solve(instance)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
    for fields, accepted in ROUNDING.values():
        result = mec.solve(jobs(*fields))
        assert (result.status, result.objective) == ("optimal", accepted)


@pytest.mark.parametrize("integers", [True, False])
@pytest.mark.parametrize(("release", "slack"), [(5, 5), (5, 20), (20, 5), (20, 20)])
def test_the_literatures_family_has_the_enumerated_optima(release, slack, integers, untracked):
    keys = {"release_per_job": release, "slack_per_job": slack, "integers": integers}
    for seed in range(4):
        instance = mec.generate("cpu-scheduling", "literature", seed, jobs=14, **keys)
        result = mec.solve(instance)
        assert (result.status, result.objective) == (
            "optimal",
            pytest.approx(mec.solve(instance, "enumerate").objective),
        )


@pytest.mark.parametrize(("seconds", "joules"), [(1, 1), (1e-6, 1e-9)])
@pytest.mark.parametrize("kind", ["uncorrelated", "strongly correlated", "inverse"])
def test_knapsacks_in_any_units(kind, seconds, joules):
    (weight, profit), capacity = np.random.default_rng(0).integers(1, 1000, (2, 200)), 30_000
    if kind != "uncorrelated":
        weight, profit = (weight + 100, weight) if kind == "inverse" else (weight, weight + 100)
    best = np.zeros(capacity + 1)
    for size, gain in zip(weight, profit, strict=True):
        best[size:] = np.maximum(best[size:], best[:-size] + gain)
    result = mec.solve(jobs(0, weight * seconds, capacity * seconds, profit * joules))
    assert (result.status, result.objective / joules) == ("optimal", pytest.approx(best[-1]))


def test_equal_jobs_around_an_urgent_one_take_few_polls():
    instance = jobs([0] * 31 + [31], [2] * 31 + [1], [63] * 31 + [32], [1] * 31 + [5])
    assert method.search(instance, Countdown(3000), 1e-6, None).bound == 35


@pytest.mark.parametrize(
    ("fields", "accepted"),
    [
        (
            (
                [0] * 70 + [UNIX, UNIX + 1],
                [1] * 70 + [1.0000005, 2],
                [2 * UNIX] * 70 + [UNIX + 3.5, UNIX + 3],
            ),
            71,
        ),
        (([0] * 70 + [9e15, 9e15 + 2], [1] * 70 + [3, 3], [9e15 + 1000] * 70 + [9e15 + 7, 9e15 + 5]), 71),
    ],
)
def test_a_near_tie_among_more_jobs_than_there_are_marks(fields, accepted):
    result = mec.solve(jobs(*fields))
    assert (result.status, result.objective) == ("optimal", accepted)


@pytest.mark.filterwarnings("error::mecmodels.InputWarning")
def test_the_literatures_times_raise_no_doubt():
    assert mec.generate("cpu-scheduling", "literature").run_s.max() > 90


def test_running_out_of_room_leaves_a_solution_and_a_valid_bound(monkeypatch):
    instance = mec.generate("cpu-scheduling", "congested", jobs=40, slack_runs=8)
    optimum = mec.solve(instance).objective
    monkeypatch.setattr(passes, "_MOST_LABEL_BYTES", 10_000)
    result = mec.solve(instance)
    assert result.objective <= optimum < result.bound
    assert "memory" in result.reason


def test_a_small_schedule_takes_little_memory():
    instance = mec.load("cpu-scheduling-j14-congested-0")
    mec.solve(instance)
    tracemalloc.start()
    mec.solve(instance)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 5e6


def test_an_additive_tie_in_the_33rd_digit_is_judged_alike_by_all():
    instance = jobs(2.0**52, [0.4, 0.10000000000000023], 2.0**52, timing="additive")
    exact = mec.solve(instance)
    assert exact.objective == mec.solve(instance, "enumerate").objective == 1
    assert not mec.check(instance, {"order": [1, 0]}).feasible
