"""The online methods. Each sees one slot at a time, and drops everything once time is up."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mecmodels.core.deadline import Deadline, StoppedBy
from mecmodels.core.instance import Solution
from mecmodels.core.problem import Outcome, Run
from mecmodels.problems.harvesting.alternating import alternating
from mecmodels.problems.harvesting.descent import good_decision
from mecmodels.problems.harvesting.instance import HorizonInstance, SlotInstance
from mecmodels.problems.harvesting.online import play
from mecmodels.problems.harvesting.system import System


def lyapunov(instance: HorizonInstance, run: Run) -> Outcome:
    """Algorithm 1."""
    return _played(instance, run.deadline, lambda slot: alternating(slot, run).solution)


def lyapunov_exact(instance: HorizonInstance, run: Run) -> Outcome:
    """Under a time limit, a slot may use up to twice its share of the time that is left."""
    from mecmodels.problems.harvesting.exact import exact_slot  # `exact` starts from the other policies.

    cut_short = []

    def decide(slot: SlotInstance) -> Solution | None:
        share = 2 * run.deadline.remaining / (instance.slots - len(cut_short) + 2)
        deadline = Deadline(share, within=run.deadline)
        solution = exact_slot(slot, replace(run, deadline=deadline)).solution
        cut_short.append(deadline.stopped_by is not None)
        return solution

    outcome = _played(instance, run.deadline, decide)
    if not any(cut_short):
        return outcome
    run.deadline.stopped_by = run.deadline.stopped_by or StoppedBy.TIME_LIMIT
    return replace(outcome, reason=f"{sum(cut_short)} slots were not proved in their share of the time")


def fast(instance: HorizonInstance, run: Run) -> Outcome:
    """Energy is never rewarded. Its price falls as a battery fills, measured in slots' worth of harvest."""
    harvests, stakes = [], []

    def decide(slot: SlotInstance) -> Solution:
        system = System.of(slot)
        harvests.append(slot.harvest_j + (harvests[-1] if harvests else 0))
        stakes.append(
            np.array([device.drop_cost for device in system.slots[0].devices]) + (stakes[-1] if stakes else 0)
        )
        income = np.maximum(harvests[-1] / len(harvests), 1e-3 * slot.max_energy_j)
        price = (
            _EMPTY_PRICE
            * stakes[-1]
            / len(stakes)
            / income
            * np.exp(-slot.battery_j / (_RESERVE_SLOTS * income))
        )
        price *= min(1, (instance.slots - len(stakes)) / _RESERVE_SLOTS)
        priced = replace(system.slots[0], energy_price=price)
        return system.solution([good_decision(priced, run.deadline, precision=1e-3)])

    return _played(instance, run.deadline, decide)


_EMPTY_PRICE = 0.5
_RESERVE_SLOTS = 5


def _played(
    instance: HorizonInstance, deadline: Deadline, decide: Callable[[SlotInstance], Solution | None]
) -> Outcome:
    system = System.of(instance.slot(0, instance.battery_j))
    idle = system.solution([system.slots[0].idle()])
    return Outcome(play(instance, lambda slot: (not deadline.expired() and decide(slot)) or idle))
