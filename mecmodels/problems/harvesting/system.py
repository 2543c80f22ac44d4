"""Either problem as a list of slots, in units of its objective, and decisions in those terms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import NONE, Bools, Floats, Ints
from mecmodels.core.instance import Solution
from mecmodels.problems.harvesting.edge import Edge, delay
from mecmodels.problems.harvesting.instance import (
    HarvestingInstance,
    HorizonInstance,
    HorizonSolution,
    SlotSolution,
)
from mecmodels.problems.harvesting.response import Scratch, best_position, link_at, shares_on
from mecmodels.problems.harvesting.shares import Device, Terms


class Action(NamedTuple):
    """What one device does in one slot."""

    cpu_on: bool
    local: float
    offload: float
    power: Floats
    """On every subcarrier, as a share of the maximum."""
    energy: float
    cost: float
    """Without the edge's delay and the price of energy."""


Decision = list[Action]
Plan = list[Decision]


@dataclass(frozen=True)
class Slot:
    devices: list[Device]
    snr: Floats
    """[device, subcarrier], at full power."""
    edge: Edge
    energy_price: Floats
    energy_cap: Floats
    scratch: Scratch

    @cached_property
    def ranking(self) -> Ints:
        """[device]: its subcarriers by falling gain."""
        return np.argsort(-self.snr, axis=1, kind="stable")

    @cached_property
    def usual_energy(self) -> Floats:
        """[device]: an idle CPU's, and that of sending everything at full power on the best subcarrier.

        Scales use this and not the cap, which may be set far out of the way.
        """
        idle = np.array([own.idle_energy for own in self.devices])
        usual: Floats = np.minimum(self.energy_cap, idle + self._upload_energy(self.snr.max(axis=1)))
        return usual

    @property
    def most_energy(self) -> Floats:
        """[device]: no action takes more than the busiest CPU, and full power on the worst subcarrier."""
        busy = [own.idle_energy / (1 - own.utilisation * own.most_local) for own in self.devices]
        most: Floats = self._upload_energy(self.snr.min(axis=1, where=self.snr > 0, initial=np.inf)) + busy
        return most

    def _upload_energy(self, snr: Floats) -> Floats:
        joules = np.array([own.nat_seconds * own.max_power for own in self.devices])
        with np.errstate(over="ignore"):
            energy: Floats = joules / np.where(snr > 0, np.log1p(snr), np.inf)
        return energy

    def channels(self, device: int, allowed: Bools) -> Ints:
        """The allowed subcarriers that carry a signal, by falling gain."""
        ranked: Ints = self.ranking[device]
        return ranked.compress((allowed & (self.snr[device] > 0))[ranked])

    def terms(self, device: int) -> Terms:
        return Terms(float(self.energy_price[device]), float(self.energy_cap[device]))

    def terms_among(self, device: int, shares: Floats, selfish: bool = False) -> Terms:
        """With the edge's cost to second order in this device's share, which may take 60% of the room left.

        A `selfish` device ignores the delay that it causes the others.
        """
        edge, share = self.edge, float(shares[device])
        (total, utilisation), weight, load = (
            edge.demand(shares),
            float(edge.weight[device]),
            float(edge.load[device]),
        )
        total, steepness = weight * share if selfish else total, 0.5 / (1 - utilisation) ** 2
        slope = weight * delay(utilisation) + total * steepness * load
        bend = steepness * load * (weight + total * load / (1 - utilisation))
        room = max(0.0, min(edge.max_utilisation - utilisation, 0.6 * (1 - utilisation)))
        most = min(1.0, share + room / load) if load else 1.0
        return self.terms(device)._replace(linear=slope - 2 * bend * share, quadratic=bend, most=most)

    def respond(self, device: int, allowed: Bools, terms: Terms, tolerance: float) -> Action | None:
        """The best action on the allowed subcarriers, if the terms permit any."""
        channels = self.channels(device, allowed)
        _, value, position = best_position(
            self.devices[device], terms, self.snr[device, channels], math.inf, tolerance, self.scratch
        )
        return self.action_at(device, channels, position, terms) if value < math.inf else None

    def action_at(self, device: int, channels: Ints, position: float, terms: Terms) -> Action:
        power = np.zeros(self.snr.shape[1])
        link_at(self.snr[device, channels], position, self.scratch.powers)
        power[channels] = self.scratch.powers[: len(channels)]
        return self.action_with(device, power, terms)

    def action_with(self, device: int, power: Floats, terms: Terms) -> Action:
        """The best shares for these powers."""
        rate = float(np.log1p(power * self.snr[device]).sum())
        _, offload, local, cpu_on = shares_on(self.devices[device], terms, rate, float(power.sum()))
        return self.action(device, cpu_on, local, offload, power * (offload > 0))

    def action(self, device: int, cpu_on: bool, local: float, offload: float, power: Floats) -> Action:
        own = self.devices[device]
        seconds = (
            offload * own.nat_seconds / float(np.log1p(power * self.snr[device]).sum()) if offload else 0.0
        )
        stretch = 1 / (1 - own.utilisation * local)
        energy = cpu_on * own.idle_energy * stretch + seconds * float(power.sum()) * own.max_power
        delay = own.local_delay * local * stretch + own.delay_weight * offload * seconds
        return Action(cpu_on, local, offload, power, energy, delay + own.drop_cost * (1 - local - offload))

    def idle(self) -> Decision:
        """Dropping everything is always feasible."""
        return [
            self.action(i, False, 0.0, 0.0, np.zeros(self.snr.shape[1])) for i in range(len(self.devices))
        ]

    def value(self, decision: Decision) -> float:
        own = sum(
            a.cost + price * a.energy for a, price in zip(decision, self.energy_price.tolist(), strict=True)
        )
        return float(own + self.edge.cost(*self.edge.demand([action.offload for action in decision])))


@dataclass(frozen=True)
class System:
    instance: HarvestingInstance
    slots: list[Slot]
    offset: float
    """The objective's constant."""
    inflow: Floats | None
    """[slot, device]: the energy that is new in a battery; None if there is one slot, and the caps say it all."""

    @classmethod
    def of(cls, instance: HarvestingInstance) -> "System":
        if isinstance(instance, HorizonInstance):
            inflow = np.vstack([instance.battery_j, instance.harvest_j[:-1]])
            caps, weight = (
                np.minimum(inflow.cumsum(axis=0), instance.max_energy_j),
                instance.weight / instance.slots,
            )
            slots = _slots(instance, weight, np.zeros(instance.devices), caps)
            # Energy beyond all that can be spent changes nothing, but would swamp what is spent in rounding.
            enough = 2 * np.sum([slot.energy_cap for slot in slots], axis=0)
            return cls(instance, slots, 0.0, np.minimum(inflow, enough))
        surplus, caps = (
            instance.battery_j - instance.battery_target_j,
            np.minimum(instance.battery_j, instance.max_energy_j),
        )
        slots = _slots(instance, instance.penalty_weight * instance.weight, -surplus, caps[None])
        return cls(instance, slots, float(surplus @ instance.harvest_j), None)

    def value(self, plan: Plan) -> float:
        """The objective, less the offset."""
        return sum(slot.value(decision) for slot, decision in zip(self.slots, plan, strict=True))

    def size(self, plan: Plan) -> float:
        """What a gap is divided by."""
        rewards = np.maximum(-self.slots[0].energy_price, 0)
        return self.value(plan) + 2 * sum(float(rewards @ [a.energy for a in decision]) for decision in plan)

    def solution(self, plan: Plan) -> Solution:
        shares = np.array([[action.power for action in decision] for decision in plan])
        fields = {
            "cpu_on": np.array([[action.cpu_on for action in decision] for decision in plan]),
            "owner": np.where(shares.any(axis=1), shares.argmax(axis=1), NONE),
            "local_share": np.array([[action.local for action in decision] for decision in plan]),
            "offload_share": np.array([[action.offload for action in decision] for decision in plan]),
            "power_w": self.instance.max_power_w @ shares,
        }
        if self.inflow is None:
            return SlotSolution(**{name: values[0] for name, values in fields.items()})
        return HorizonSolution(**fields)

    def plan(self, solution: Solution) -> Plan:
        """The inverse of `solution`, for a feasible one."""
        fields = (np.atleast_2d(values) for _, values in solution)
        return [
            [
                slot.action(
                    i, bool(on[i]), float(local[i]), float(offload[i]), (owner == i) * power / own.max_power
                )
                for i, own in enumerate(slot.devices)
            ]
            for slot, on, owner, local, offload, power in zip(self.slots, *fields, strict=True)
        ]


def _slots(
    instance: HarvestingInstance, weight: Floats, price: Floats, caps: Sequence[Floats] | Floats
) -> list[Slot]:
    arrival, capacity = np.atleast_2d(instance.arrival_per_s, instance.local_capacity_per_s)
    requests, utilisation = arrival * instance.slot_s, arrival / capacity
    columns = np.broadcast_arrays(
        weight,
        weight * instance.drop_cost * requests,
        weight / capacity,
        utilisation,
        instance.max_utilisation / np.maximum(utilisation, instance.max_utilisation),
        instance.cpu_power_w / capacity,
        requests * instance.request_bits * math.log(2) / instance.subcarrier_hz,
        instance.max_power_w,
    )
    snr = (instance.gain * instance.max_power_w[:, None] / instance.noise_w).reshape(*arrival.shape, -1)
    edge, scratch = np.atleast_1d(instance.edge_capacity_per_s), Scratch.for_up_to(instance.subcarriers)
    slots = [
        Slot(
            [Device(*values) for values in devices],
            snr[t],
            Edge(weight / edge[t], arrival[t] / edge[t], instance.max_utilisation),
            price,
            caps[t],
            scratch,
        )
        for t, devices in enumerate(np.stack(columns, axis=-1).tolist())
    ]
    # All caps that are out of reach become the same cap, which is still out of reach if it is halved.
    return [replace(slot, energy_cap=np.minimum(slot.energy_cap, 2 * slot.most_energy)) for slot in slots]
