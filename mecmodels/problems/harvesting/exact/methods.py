"""The slot's optimum, the clairvoyant optimum, and Algorithm 1 with optimal slots."""

from contextlib import suppress
from dataclasses import replace

from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.core.deadline import Deadline, Stopped, StoppedBy
from mecmodels.core.records.instance import Solution
from mecmodels.problems.harvesting.allocation.system import Plan, System
from mecmodels.problems.harvesting.exact.horizon.slot_decomposition import SlotDecomposition
from mecmodels.problems.harvesting.exact.region import Region
from mecmodels.problems.harvesting.exact.tree.incumbent import Incumbent
from mecmodels.problems.harvesting.exact.tree.primal import first_plan
from mecmodels.problems.harvesting.exact.tree.search import Search, reward_bound, root_node
from mecmodels.problems.harvesting.heuristics import policies
from mecmodels.problems.harvesting.heuristics.descent import good_decision
from mecmodels.problems.harvesting.instance import HorizonInstance, SlotInstance

_MOST_DEVICE_SLOTS_AT_ONCE = 24
"""A longer horizon goes slot by slot first."""
_START_SECONDS = 0.5
"""The local search for a first plan is cut short after this, as it is with hundreds of subcarriers."""
_ROUNDING_ERROR = 1e-10
"""Of the gap's unit. The final bound is lowered by it, to cover floating-point error."""


def exact_slot(instance: SlotInstance, run: Run) -> Outcome:
    system = System.of(instance)
    start = [good_decision(system.slots[0], Deadline(_START_SECONDS, within=run.deadline))]
    return branch_and_price(system, Region.whole(system), start, run)


def exact_horizon(instance: HorizonInstance, run: Run) -> Outcome:
    system = System.of(instance)
    region, start = Region.whole(system), first_plan(system, run.deadline)
    if region.device_slots <= _MOST_DEVICE_SLOTS_AT_ONCE:
        return branch_and_price(system, region, start, run)

    incumbent = Incumbent(system, start, run.gap)
    by_slots = SlotDecomposition(system, incumbent, run.deadline)
    stages: list[SlotDecomposition | Search] = [by_slots]

    def outcome() -> Outcome:
        return _outcome(system, incumbent, max(stage.bound for stage in stages))

    run.follow(instance, outcome)
    with suppress(Stopped):
        by_slots.run()
        if by_slots.bound < incumbent.cutoff:
            search = Search(system, by_slots.root(), incumbent, run.deadline)
            stages.append(search)
            search.run()
    return outcome()


def branch_and_price(system: System, region: Region, start: Plan, run: Run) -> Outcome:
    """The best plan in a region, which must hold the feasible plan `start`, and a bound on all of them."""
    incumbent = Incumbent(system, start, run.gap)
    search = Search(system, root_node(system, region, start), incumbent, run.deadline)

    def outcome() -> Outcome:
        return _outcome(system, incumbent, search.bound)

    run.follow(system.instance, outcome)
    with suppress(Stopped):
        search.run()
    return outcome()


def _outcome(system: System, incumbent: Incumbent, bound: float) -> Outcome:
    bound = min(bound, incumbent.value) - _ROUNDING_ERROR * incumbent.gap_unit
    return Outcome(system.solution(incumbent.plan), max(bound, reward_bound(system)) + system.offset)


def lyapunov_exact(instance: HorizonInstance, run: Run) -> Outcome:
    """Under a time limit, a slot may use up to twice its share of the time that is left."""
    slots_left = instance.slots
    slots_cut_short = 0

    def decide(slot: SlotInstance) -> Solution | None:
        nonlocal slots_left, slots_cut_short
        deadline = Deadline(2 * run.deadline.remaining / (slots_left + 2), within=run.deadline)
        found = exact_slot(slot, replace(run, deadline=deadline))
        slots_left -= 1
        if deadline.stopped_by is not None:
            slots_cut_short += 1
        return found.solution

    outcome = policies.play_until(run.deadline, instance, decide)
    if slots_cut_short:
        run.deadline.stopped_by = run.deadline.stopped_by or StoppedBy.TIME_LIMIT
        return replace(outcome, reason=f"{slots_cut_short} slots were not proved in their share of the time")
    return outcome
