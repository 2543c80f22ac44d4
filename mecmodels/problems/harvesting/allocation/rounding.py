"""Feasible plans from nearly feasible ones, such as the restricted master's or a solver's."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.problems.harvesting.allocation.battery import left_over
from mecmodels.problems.harvesting.allocation.device import ON
from mecmodels.problems.harvesting.allocation.edge import delay
from mecmodels.problems.harvesting.allocation.slot import Decision, Slot
from mecmodels.problems.harvesting.allocation.system import Plan, System


class Targets(NamedTuple):
    """What a rounded plan follows. `owner` is [slot, subcarrier], and the others are [slot, device]."""

    owner: Ints
    cpu: Ints
    """ON, OFF or EITHER."""
    offload: Floats
    """The plan offloads no more than this."""
    energy: Floats
    """The plan keeps the batteries as full as spending this would."""


def plan_slot_by_slot(system: System, decide: Callable[[int, Slot, Floats], Decision]) -> Plan:
    """Call `decide(t, slot, battery)` for each slot, with the caps that the batteries allow by then."""
    if system.inflow is None:
        return [decide(0, system.slots[0], system.slots[0].energy_cap)]
    plan = []
    battery = np.zeros(system.instance.devices)
    for t, slot in enumerate(system.slots):
        battery = battery + system.inflow[t]
        decision = decide(t, replace(slot, energy_cap=np.minimum(slot.energy_cap, battery)), battery)
        plan.append(decision)
        battery = left_over(battery, np.array([action.energy for action in decision]))
    return plan


def plan_within(system: System, targets: Targets, tolerance: float, deadline: Deadline) -> Plan:
    """Each device's best action within the targets, to `tolerance`. Once time is up, everything is dropped."""
    reserve = None
    if system.inflow is not None:
        reserve = np.maximum((system.inflow - targets.energy).cumsum(axis=0), 0)

    def decide(t: int, slot: Slot, battery: Floats) -> Decision:
        decision = slot.drop_everything()
        if deadline.expired():
            return decision
        shares = np.clip(targets.offload[t], 0, 1)
        shares *= min(1, slot.edge.max_utilisation / (slot.edge.demand(shares).utilisation or 1))
        edge_delay = delay(slot.edge.demand(shares).utilisation)
        for i, device in enumerate(slot.devices):
            subproblem = slot.subproblem(i)._replace(
                offload_price=edge_delay * float(slot.edge.weight[i]),
                max_offload=float(shares[i]),
                cpu=int(targets.cpu[t, i]),
            )
            if reserve is not None:
                unavoidable = device.idle_energy if subproblem.cpu == ON else 0.0
                budget = max(unavoidable, float(battery[i] - reserve[t, i]))
                subproblem = subproblem._replace(energy_cap=min(subproblem.energy_cap, budget))
            decision[i] = slot.best_action(i, targets.owner[t] == i, subproblem, tolerance) or decision[i]
        return decision

    return plan_slot_by_slot(system, decide)
