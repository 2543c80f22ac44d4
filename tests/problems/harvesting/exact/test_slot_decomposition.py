import mecmodels as mec
from mecmodels.core.contract.problem import Run
from mecmodels.core.deadline import Deadline, Stopped
from mecmodels.problems.harvesting.allocation.system import System
from mecmodels.problems.harvesting.exact import methods
from mecmodels.problems.harvesting.exact.horizon.slot_decomposition import SlotDecomposition
from mecmodels.problems.harvesting.exact.tree.incumbent import Incumbent
from tests.support.harvesting_reference import reference_result
from tests.support.odd_instances import harvesting


def bounds_at_every_poll(instance):
    """Unlike those of `exact`, they are not capped at the incumbent's value."""
    system, deadline = System.of(instance), Deadline()
    incumbent = Incumbent(system, system.drop_everything(), gap=1e-3)
    by_slots = SlotDecomposition(system, incumbent, deadline)
    bounds = []
    deadline.on_poll = lambda: bounds.append(by_slots.bound)
    by_slots.run()
    assert mec.check(instance, system.solution(incumbent.plan)).feasible
    return [*bounds, by_slots.bound]


def test_no_bound_exceeds_the_reference_and_most_come_close():
    close = 0
    for instance in map(harvesting, range(30)):
        reference = reference_result(instance).objective
        bound = max(bounds_at_every_poll(instance))
        assert bound <= reference * (1 + 1e-9)
        close += bound >= 0.99 * reference
    assert close > 15


def test_the_search_of_the_whole_horizon_finishes_the_proof(monkeypatch):
    monkeypatch.setattr(methods, "_MOST_DEVICE_SLOTS_AT_ONCE", 0)
    for instance in map(harvesting, range(10)):
        result = mec.solve(instance)
        assert result.status == "optimal" and result.bound <= reference_result(instance).objective


def test_a_long_horizon_gets_a_better_plan_than_the_online_one():
    instance = mec.generate("harvesting", devices=3, subcarriers=4, slots=30)
    result = mec.solve(instance, gap=0.02)
    assert result.objective < mec.solve(instance, "fast").objective
    assert result.bound >= 0.98 * result.objective


def test_a_wide_gap_is_met_by_the_first_budgets(monkeypatch):
    monkeypatch.delattr(SlotDecomposition, "_improve_decisions")
    assert mec.solve(mec.generate("harvesting", slots=10), gap=0.9).status == "optimal"


def test_the_warm_up_beats_the_online_plan_and_has_a_useful_bound(monkeypatch):
    def stop(*_, **__):
        raise Stopped

    monkeypatch.setattr(SlotDecomposition, "_search_slots", stop)
    instance = mec.generate("harvesting", slots=20)
    outcome = methods.exact_horizon(instance, Run(Deadline(), gap=1e-4, seed=0))
    objective = mec.check(instance, outcome.solution).objective
    assert 0.92 * objective < outcome.bound < objective < mec.solve(instance, "fast").objective
