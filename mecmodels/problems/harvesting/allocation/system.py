"""Either problem as a list of slots, and the translation between its plans and its solutions."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mecmodels.core.arrays import NONE, Floats
from mecmodels.core.records.instance import Solution
from mecmodels.problems.harvesting.allocation.device import Device
from mecmodels.problems.harvesting.allocation.edge import Edge
from mecmodels.problems.harvesting.allocation.response import Scratch
from mecmodels.problems.harvesting.allocation.slot import Decision, Slot
from mecmodels.problems.harvesting.instance import (
    HarvestingInstance,
    HorizonInstance,
    HorizonSolution,
    SlotSolution,
)

Plan = list[Decision]
"""One decision for each slot."""


@dataclass(frozen=True)
class System:
    instance: HarvestingInstance
    slots: list[Slot]
    offset: float
    """The objective's constant."""
    inflow: Floats | None
    """[slot, device]: the energy that is new in a battery. None for P2, whose caps hold the batteries' limits."""

    @classmethod
    def of(cls, instance: HarvestingInstance) -> "System":
        return cls._of_horizon(instance) if isinstance(instance, HorizonInstance) else cls._of_slot(instance)

    @classmethod
    def _of_slot(cls, instance: HarvestingInstance) -> "System":
        surplus = instance.battery_j - instance.battery_target_j
        slots = _slots(
            instance,
            weight=instance.penalty_weight * instance.weight,
            energy_price=-surplus,
            energy_cap=np.minimum(instance.battery_j, instance.max_energy_j)[None],
        )
        return cls(instance, slots, offset=float(surplus @ instance.harvest_j), inflow=None)

    @classmethod
    def _of_horizon(cls, instance: HorizonInstance) -> "System":
        inflow = np.vstack([instance.battery_j, instance.harvest_j[:-1]])
        slots = _slots(
            instance,
            weight=instance.weight / instance.slots,
            energy_price=np.zeros(instance.devices),
            energy_cap=np.minimum(inflow.cumsum(axis=0), instance.max_energy_j),
        )
        # Energy beyond all that can be spent changes nothing, but would swamp what is spent in rounding.
        enough = 2 * np.sum([slot.energy_cap for slot in slots], axis=0)
        return cls(instance, slots, offset=0.0, inflow=np.minimum(inflow, enough))

    def drop_everything(self) -> Plan:
        return [slot.drop_everything() for slot in self.slots]

    def value(self, plan: Plan) -> float:
        """The objective, less the offset."""
        return sum(slot.value(decision) for slot, decision in zip(self.slots, plan, strict=True))

    def gap_unit(self, plan: Plan) -> float:
        """What a gap is divided by: the value, with rewards for energy counted as costs."""
        reward = np.maximum(-self.slots[0].energy_price, 0)
        earned = sum(float(reward @ [action.energy for action in decision]) for decision in plan)
        return self.value(plan) + 2 * earned

    def solution(self, plan: Plan) -> Solution:
        power = np.array([[action.power for action in decision] for decision in plan])
        return self.solution_of(
            cpu_on=np.array([[action.cpu_on for action in decision] for decision in plan]),
            owner=np.where(power.any(axis=1), power.argmax(axis=1), NONE),
            local_share=np.array([[action.local for action in decision] for decision in plan]),
            offload_share=np.array([[action.offload for action in decision] for decision in plan]),
            power_w=self.instance.max_power_w @ power,
        )

    def solution_of(self, **fields: np.ndarray) -> Solution:
        """From fields with a leading axis of slots, even for P2."""
        if self.inflow is None:
            return SlotSolution(**{name: values[0] for name, values in fields.items()})
        return HorizonSolution(**fields)

    def plan(self, solution: Solution) -> Plan:
        """The inverse of `solution`, for a feasible one."""
        fields = {name: np.atleast_2d(values) for name, values in solution}
        return [
            [
                slot.action(
                    i,
                    cpu_on=bool(fields["cpu_on"][t, i]),
                    local=float(fields["local_share"][t, i]),
                    offload=float(fields["offload_share"][t, i]),
                    power=np.where(fields["owner"][t] == i, fields["power_w"][t], 0) / device.max_power,
                )
                for i, device in enumerate(slot.devices)
            ]
            for t, slot in enumerate(self.slots)
        ]


def _slots(
    instance: HarvestingInstance, weight: Floats, energy_price: Floats, energy_cap: Floats
) -> list[Slot]:
    """`weight` is of a device's cost in the objective, and `energy_cap` is [slot, device]."""
    arrival = np.atleast_2d(instance.arrival_per_s)
    edge_capacity = np.atleast_1d(instance.edge_capacity_per_s)
    snr = (instance.gain * instance.max_power_w[:, None] / instance.noise_w).reshape(*arrival.shape, -1)
    scratch = Scratch.for_up_to(instance.subcarriers)
    slots = []
    for t, devices in enumerate(_devices(instance, weight)):
        edge = Edge(weight / edge_capacity[t], arrival[t] / edge_capacity[t], instance.max_utilisation)
        slot = Slot(devices, snr[t], edge, energy_price, energy_cap[t], scratch)
        # All caps that no action can meet become the same cap, which none can meet even if it is halved.
        slots.append(replace(slot, energy_cap=np.minimum(slot.energy_cap, 2 * slot.most_energy)))
    return slots


def _devices(instance: HarvestingInstance, weight: Floats) -> list[list[Device]]:
    """[slot][device]"""
    arrival, capacity = np.atleast_2d(instance.arrival_per_s, instance.local_capacity_per_s)
    requests = arrival * instance.slot_s
    utilisation = arrival / capacity
    fields = {
        "delay_weight": weight,
        "drop_cost": weight * instance.drop_cost * requests,
        "local_delay": weight / capacity,
        "utilisation": utilisation,
        "max_local": instance.max_utilisation / np.maximum(utilisation, instance.max_utilisation),
        "idle_energy": instance.cpu_power_w / capacity,
        "nat_seconds": requests * instance.request_bits * math.log(2) / instance.subcarrier_hz,
        "max_power": instance.max_power_w,
    }
    table = np.stack(np.broadcast_arrays(*(fields[name] for name in Device._fields)), axis=-1)
    return [[Device(*values) for values in slot] for slot in table.tolist()]
