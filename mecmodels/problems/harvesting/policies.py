"""The online methods. Each sees one slot at a time, and drops everything once time is up."""

import itertools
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

_EMPTY_PRICE = 0.25
"""With an empty battery, a slot's mean harvest is worth this share of the cost of dropping a slot's requests."""
_RESERVE_SLOTS = 5
"""The price falls by a factor of e for each reserve of this many mean harvests."""


def lyapunov(instance: HorizonInstance, run: Run) -> Outcome:
    """Algorithm 1."""
    return _played(instance, run.deadline, lambda slot: alternating(slot, run).solution)


def lyapunov_exact(instance: HorizonInstance, run: Run) -> Outcome:
    """Under a time limit, a slot may use up to twice its share of the time that is left."""
    from mecmodels.problems.harvesting.exact import exact_slot  # `exact` starts from the other policies.

    cut_short: list[bool] = []
    limits: list[str | None] = []

    def decide(slot: SlotInstance) -> Solution | None:
        share = 2 * run.deadline.remaining / (instance.slots - len(cut_short) + 2)
        deadline = Deadline(share, within=run.deadline)
        found = exact_slot(slot, replace(run, deadline=deadline))
        cut_short.append(deadline.stopped_by is not None)
        limits.append(found.reason)
        return found.solution

    outcome = _played(instance, run.deadline, decide)
    if not any(cut_short):
        return replace(outcome, reason=f"the slots were not proved: {limits[0]}" if any(limits) else None)
    run.deadline.stopped_by = run.deadline.stopped_by or StoppedBy.TIME_LIMIT
    return replace(outcome, reason=f"{sum(cut_short)} slots were not proved in their share of the time")


def fast(instance: HorizonInstance, run: Run) -> Outcome:
    """Energy is never rewarded. Its price falls as a battery fills, and as the horizon ends."""
    harvested, at_stake = np.zeros(instance.devices), np.zeros(instance.devices)
    seen = itertools.count(1)

    def decide(state: SlotInstance) -> Solution:
        system, slots = System.of(state), next(seen)
        harvested[:] += state.harvest_j
        at_stake[:] += [device.drop_cost for device in system.slots[0].devices]
        income = harvested / slots
        with np.errstate(all="ignore"):  # As the income vanishes, so does the price.
            price = np.exp(-state.battery_j / (_RESERVE_SLOTS * income)) / income
            price = np.where(np.isfinite(price), _EMPTY_PRICE * at_stake / slots * price, 0)
        price *= min(1, (instance.slots - slots) / _RESERVE_SLOTS)
        return system.solution(
            [good_decision(replace(system.slots[0], energy_price=price), run.deadline, 1e-3)]
        )

    return _played(instance, run.deadline, decide)


def _played(
    instance: HorizonInstance, deadline: Deadline, decide: Callable[[SlotInstance], Solution | None]
) -> Outcome:
    return Outcome(play(instance, lambda slot: None if deadline.expired() else decide(slot)))
