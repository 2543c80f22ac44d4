"""The online heuristics. Each sees one slot at a time, and drops everything once time is up."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.core.deadline import Deadline
from mecmodels.core.records.instance import Solution
from mecmodels.problems.harvesting.allocation.system import System
from mecmodels.problems.harvesting.heuristics.alternating import alternating
from mecmodels.problems.harvesting.heuristics.descent import good_decision
from mecmodels.problems.harvesting.instance import HorizonInstance, SlotInstance
from mecmodels.problems.harvesting.online import play

_EMPTY_PRICE = 0.25
"""With an empty battery, a slot's mean harvest is priced at this share of the cost of dropping a slot's requests."""
_RESERVE_SLOTS = 5
"""The price falls by a factor of e for each reserve of this many mean harvests."""


def lyapunov(instance: HorizonInstance, run: Run) -> Outcome:
    """Algorithm 1."""
    return play_until(run.deadline, instance, lambda slot: alternating(slot, run).solution)


def fast(instance: HorizonInstance, run: Run) -> Outcome:
    """Energy is never rewarded. Its price falls as a battery fills, and as the horizon ends."""
    slots_seen = 0
    total_harvest = np.zeros(instance.devices)
    total_drop_cost = np.zeros(instance.devices)

    def decide(state: SlotInstance) -> Solution:
        nonlocal slots_seen, total_harvest, total_drop_cost
        system = System.of(state)
        slot = system.slots[0]
        slots_seen += 1
        total_harvest += state.harvest_j
        total_drop_cost += [device.drop_cost for device in slot.devices]
        mean_harvest = total_harvest / slots_seen
        with np.errstate(all="ignore"):  # As the harvest vanishes, so does the price.
            scarcity = np.exp(-state.battery_j / (_RESERVE_SLOTS * mean_harvest)) / mean_harvest
            price = np.where(np.isfinite(scarcity), _EMPTY_PRICE * total_drop_cost / slots_seen * scarcity, 0)
        price *= min(1, (instance.slots - slots_seen) / _RESERVE_SLOTS)
        decision = good_decision(replace(slot, energy_price=price), run.deadline, precision=1e-3)
        return system.solution([decision])

    return play_until(run.deadline, instance, decide)


def play_until(
    deadline: Deadline, instance: HorizonInstance, decide: Callable[[SlotInstance], Solution | None]
) -> Outcome:
    return Outcome(play(instance, lambda slot: None if deadline.expired() else decide(slot)))
