"""Feasible plans from a mix of actions, or from prices on energy."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mecmodels.core.arrays import Floats, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.problems.harvesting.edge import delay
from mecmodels.problems.harvesting.online import left_over
from mecmodels.problems.harvesting.system import Decision, Plan, Slot, System


def replayed(system: System, decide: Callable[[int, Slot, Floats], Decision]) -> Plan:
    """Call `decide(t, slot, battery)` for each slot, with the caps that the batteries allow by then."""
    if system.inflow is None:
        return [decide(0, system.slots[0], system.slots[0].energy_cap)]
    plan, battery = [], np.zeros(system.inflow.shape[1])
    for t, slot in enumerate(system.slots):
        battery = battery + system.inflow[t]
        plan.append(decide(t, replace(slot, energy_cap=np.minimum(slot.energy_cap, battery)), battery))
        battery = left_over(battery, np.array([action.energy for action in plan[-1]]))
    return plan


def within(
    system: System,
    owner: Ints,
    cpu: Ints,
    offload: Floats,
    energy: Floats,
    tolerance: float,
    deadline: Deadline,
) -> Plan:
    """The best plan with these owners that offloads no more than `offload`, and keeps the batteries as full as
    spending `energy` would. All are [slot, ...]."""
    planned = None if system.inflow is None else np.maximum((system.inflow - energy).cumsum(axis=0), 0)

    def decide(t: int, slot: Slot, battery: Floats) -> Decision:
        edge, decision = slot.edge, slot.idle()
        if deadline.expired():
            return decision
        shares = np.clip(offload[t], 0, 1)
        shares *= min(1, edge.max_utilisation / (edge.demand(shares)[1] or 1))
        waiting = delay(edge.demand(shares)[1])
        for i in range(len(decision)):
            terms = slot.terms(i)._replace(
                linear=waiting * float(edge.weight[i]), most=float(shares[i]), cpu=int(cpu[t, i])
            )
            if planned is not None:
                floor = slot.devices[i].idle_energy * (cpu[t, i] == 1)
                terms = terms._replace(
                    energy_cap=min(terms.energy_cap, max(floor, float(battery[i] - planned[t, i])))
                )
            decision[i] = slot.respond(i, owner[t] == i, terms, tolerance) or decision[i]
        return decision

    return replayed(system, decide)
