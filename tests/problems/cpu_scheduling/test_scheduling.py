from itertools import permutations

import numpy as np
import pytest

import mecmodels as mec
from mecmodels.core.deadline import Deadline
from mecmodels.problems import PROBLEMS
from mecmodels.problems.cpu_scheduling import exact, labels
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance, CpuSchedulingSolution
from mecmodels.problems.cpu_scheduling.windows import Windows, copies_of
from tests.conftest import EXAMPLES
from tests.support.odd_instances import cpu_scheduling


def jobs(upload, run, deadline, saving=1, **others):
    return CpuSchedulingInstance(upload_s=upload, run_s=run, deadline_s=deadline, saving_j=saving, **others)


def test_algorithm_2_as_printed_loses_on_three_jobs():
    instance = jobs([2, 0, 1], [3, 3, 1], [7, 5, 6])
    assert [mec.solve(instance, m).objective for m in ("dp-as-printed", "dp", "exact")] == [2, 3, 3]


def test_labels_must_remember_used_jobs():
    assert mec.solve(jobs([0, 2, 0], [3, 1, 3], [8, 4, 5], [3, 1, 3])).objective == 7


def test_the_repaired_algorithm_is_optimal():
    for instance in (cpu_scheduling(seed) for seed in range(200) if seed % 4):
        assert mec.solve(instance, "dp").objective == pytest.approx(mec.solve(instance).objective)


def test_enumeration_matches_trying_every_sequence():
    for instance in (i for i in map(cpu_scheduling, range(40)) if i.jobs <= 7):
        small = instance.replace(**{name: getattr(instance, name)[:5] for name in instance.array_fields()})
        orders = (order for k in range(6) for order in permutations(range(small.jobs), k))
        scores = (PROBLEMS[small.problem].evaluate(small, CpuSchedulingSolution(order=o)) for o in orders)
        best = max(score.objective for score in scores if score.feasible)
        assert mec.solve(small, "enumerate").objective == pytest.approx(best)


@pytest.mark.parametrize("resolution", [0, 0.05, 1])
def test_every_pass_gives_a_valid_bound(resolution):
    random = np.random.default_rng(0)
    for instance in map(cpu_scheduling, range(150)):
        windows, optimum = Windows.of(instance), mec.solve(instance, "enumerate").objective
        copies, tracked = copies_of(windows, 10**6, Deadline()), random.random(len(windows.job)) < 0.5
        assert labels.best_sequence(windows, copies, tracked, resolution, Deadline())[1] >= optimum - 1e-12


def test_the_timing_rules_disagree_both_ways():
    late_pair, slow_second = jobs([2, 2], [1, 1], [3, 3.5]), jobs([0, 2], [2, 1], [2, 3])
    assert not mec.check(jobs([2, 0], [1, 1], 3), {"order": [0, 1]}).feasible
    assert mec.check(jobs([2, 0], [1, 1], 3, timing="additive"), {"order": [0, 1]}).feasible
    assert mec.solve(slow_second).objective == 2
    assert mec.solve(slow_second.replace(timing="additive")).objective == 1
    assert "job 1 ends at 4 s" in mec.check(late_pair, {"order": [0, 1]}).violations[0].message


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
    monkeypatch.setattr(labels, "_BITS", 1)
    result = mec.solve(instance)
    assert result.objective <= optimum < result.bound
    assert "memory" in result.reason


@pytest.mark.parametrize("formulation", ["occurrence", "disjunctive"])
def test_both_formulations_under_both_rules(formulation):
    for file in ("cpu-scheduling-2.json", "cpu-scheduling-3.json"):
        result = mec.solve(EXAMPLES / file, "model", formulation=formulation)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(mec.solve(EXAMPLES / file).objective)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_model_with_no_job_that_fits(solver):
    result = mec.solve(jobs(2, [1, 1], 1), "model", solver=solver)
    assert (result.status, result.solution.order.tolist()) == ("optimal", [])


@pytest.mark.parametrize("method", ["dp", "dp-as-printed", "enumerate"])
def test_exponential_methods_refuse_with_the_count(method):
    with pytest.raises(mec.NotApplicable, match="1,073,741,824"):
        mec.solve(mec.generate("cpu-scheduling", jobs=30), method)


def test_exact_fits_do_not_mislead_the_solver():
    instance = jobs([6, 4, 2, 3, 9], [4, 1, 4, 3, 1], [19, 6, 7, 8, 10], [4, 17, 8, 19, 9], timing="additive")
    assert mec.solve(instance, "model").objective == 49


UNIX = 1_700_000_000.0
ROUNDING = {
    "tenths": ((0, [0.1, 0.2], 0.3), 2),
    "unix time": ((UNIX, [0.02] * 3, UNIX + 0.02), 1),
    "a day": ((86400, [0.02] * 3, 86400.02), 1),
    "a microsecond late": ((UNIX, [0.01, 0.010001], UNIX + 0.02), 1),
    "large integers": ((0, [5e9 + 1] * 2, 1e10), 1),
    "microseconds": ((1.7e15, [10, 11], 1.7e15 + 20), 1),
    "microseconds that fit": ((1.7e15, [10, 10], 1.7e15 + 20), 2),
    "the largest integers": ((9e15, [10, 11], 9e15 + 20), 1),
    "one job at 0": (([0, UNIX, UNIX], [0.02] * 3, [0.02, UNIX + 0.03, UNIX + 0.03]), 2),
    "a remote deadline": (([0, UNIX, UNIX], [0.02] * 3, [1e30, UNIX + 0.03, UNIX + 0.03]), 2),
    "a long job": ((0, [1e-9, 1e-9, 1e20], [1.5e-9, 1.5e-9, 1e30]), 2),
}


@pytest.mark.parametrize("timing", ["release", "additive"])
@pytest.mark.parametrize("case", ROUNDING)
def test_only_rounding_is_forgiven(case, timing):
    instance, optimum = jobs(*ROUNDING[case][0], timing=timing), ROUNDING[case][1]
    if (case, timing) == ("one job at 0", "additive"):
        optimum = 1
    for method in ["exact", "enumerate", "fast", *["dp", "dp-as-printed"] * (timing == "release")]:
        assert mec.solve(instance, method).objective == optimum
    assert mec.check(instance, {"order": range(instance.jobs)}).feasible == (optimum == instance.jobs)


@pytest.mark.parametrize("formulation", ["occurrence", "disjunctive"])
def test_the_model_proves_at_any_clock_and_never_too_much(formulation):
    for case in ("unix time", "microseconds", "a remote deadline", "large integers"):
        data, optimum = ROUNDING[case]
        result = mec.solve(jobs(*data), "model", formulation=formulation)
        assert result.objective == optimum <= result.bound
        assert result.status == "optimal" or case == "large integers"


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


def test_the_steps_for_crowded_windows_keep_the_optimum(monkeypatch):
    monkeypatch.setattr(exact, "_FEW_COPIES", 0)
    monkeypatch.setattr(exact, "_SHUFFLES", 5)
    for instance in map(cpu_scheduling, range(100)):
        result = mec.solve(instance)
        assert (result.status, result.objective) == (
            "optimal",
            pytest.approx(mec.solve(instance, "enumerate").objective),
        )
