"""The slot's optimum, the clairvoyant optimum, and Algorithm 1 with optimal slots."""

from dataclasses import replace

from mecmodels.core.deadline import Deadline, StoppedBy
from mecmodels.core.instance import Solution
from mecmodels.core.problem import Outcome, Run
from mecmodels.problems.harvesting.allocation.system import System
from mecmodels.problems.harvesting.evaluate import usage
from mecmodels.problems.harvesting.exact.region import Region
from mecmodels.problems.harvesting.exact.search import branch_and_price
from mecmodels.problems.harvesting.heuristics import policies
from mecmodels.problems.harvesting.heuristics.descent import good_decision
from mecmodels.problems.harvesting.instance import HorizonInstance, SlotInstance


def exact_slot(instance: SlotInstance, run: Run) -> Outcome:
    system = System.of(instance)
    start = [good_decision(system.slots[0], run.deadline)]
    return branch_and_price(system, Region.whole(system), start, run)


def exact_horizon(instance: HorizonInstance, run: Run) -> Outcome:
    """It starts from the better of the online heuristics."""
    online = [policies.lyapunov(instance, run).solution, policies.fast(instance, run).solution]
    start = min(filter(None, online), key=lambda solution: float(usage(instance, solution).cost.sum()))
    if run.deadline.expired():
        return Outcome(start, bound=0.0)  # No cost is negative.
    system = System.of(instance)
    return branch_and_price(system, Region.whole(system), system.plan(start), run)


def lyapunov_exact(instance: HorizonInstance, run: Run) -> Outcome:
    """Under a time limit, a slot may use up to twice its share of the time that is left."""
    slots_left = instance.slots
    slots_cut_short = 0
    reasons: list[str | None] = []

    def decide(slot: SlotInstance) -> Solution | None:
        nonlocal slots_left, slots_cut_short
        deadline = Deadline(2 * run.deadline.remaining / (slots_left + 2), within=run.deadline)
        found = exact_slot(slot, replace(run, deadline=deadline))
        slots_left -= 1
        if deadline.stopped_by is not None:
            slots_cut_short += 1
        reasons.append(found.reason)
        return found.solution

    outcome = policies.play_until(run.deadline, instance, decide)
    if slots_cut_short:
        run.deadline.stopped_by = run.deadline.stopped_by or StoppedBy.TIME_LIMIT
        return replace(outcome, reason=f"{slots_cut_short} slots were not proved in their share of the time")
    if any(reasons):
        return replace(outcome, reason=f"the slots were not proved: {reasons[0]}")
    return outcome
