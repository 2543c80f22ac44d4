"""One slot in units of the objective, and what a device can do in it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Bools, Floats, Ints
from mecmodels.core.runtime.threads import cached_property
from mecmodels.problems.harvesting.allocation.device import Device, Subproblem
from mecmodels.problems.harvesting.allocation.edge import Edge, delay
from mecmodels.problems.harvesting.allocation.power_curve import point_at
from mecmodels.problems.harvesting.allocation.response import Scratch, best_response, shares_at_rate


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
"""One action for each device."""


@dataclass(frozen=True)
class Slot:
    """Its methods take a device's index as `i`."""

    devices: list[Device]
    snr: Floats
    """[device, subcarrier], at full power."""
    edge: Edge
    energy_price: Floats
    """[device]: the objective's own, which is θ − B in P2 and 0 in P1."""
    energy_cap: Floats
    scratch: Scratch

    @cached_property
    def ranking(self) -> Ints:
        """[device]: its subcarriers by falling gain."""
        return np.argsort(-self.snr, axis=1, kind="stable")

    def usable_subcarriers(self, i: int, allowed: Bools) -> Ints:
        """The allowed subcarriers that carry a signal, by falling gain."""
        ranked: Ints = self.ranking[i]
        usable = allowed & (self.snr[i] > 0)
        return ranked.compress(usable[ranked])

    @cached_property
    def usual_energy(self) -> Floats:
        """[device]: an idle CPU's, and that of sending everything at full power on the best subcarrier.

        Scales use this and not the cap, which may be set far out of the way.
        """
        idle = np.array([device.idle_energy for device in self.devices])
        usual: Floats = np.minimum(self.energy_cap, idle + self._upload_energy(self.snr.max(axis=1)))
        return usual

    @property
    def most_energy(self) -> Floats:
        """[device]: no action takes more than the busiest CPU, and full power on the worst subcarrier."""
        busiest = [
            device.idle_energy / (1 - device.utilisation * device.max_local) for device in self.devices
        ]
        worst_snr = self.snr.min(axis=1, where=self.snr > 0, initial=np.inf)
        most: Floats = self._upload_energy(worst_snr) + busiest
        return most

    def _upload_energy(self, snr: Floats) -> Floats:
        """[device]: of sending everything at full power on one subcarrier."""
        at_one_nat = np.array([device.nat_seconds * device.max_power for device in self.devices])
        with np.errstate(over="ignore"):
            energy: Floats = at_one_nat / np.where(snr > 0, np.log1p(snr), np.inf)
        return energy

    def value_scale(self, i: int) -> float:
        """About the size of a device's part of the objective."""
        device = self.devices[i]
        energy_value = float(self.energy_price[i]) * min(float(self.energy_cap[i]), device.idle_energy)
        # Nobody pays more for delay or for energy than dropping everything would cost.
        return min(device.drop_cost, 10 * device.local_delay) + abs(min(energy_value, device.drop_cost))

    def subproblem(self, i: int) -> Subproblem:
        """The device on its own, with no charge for the edge."""
        return Subproblem(energy_price=float(self.energy_price[i]), energy_cap=float(self.energy_cap[i]))

    def subproblem_among(self, i: int, shares: Floats, selfish: bool = False) -> Subproblem:
        """With the edge's cost to second order around the offloaded `shares`, for the heuristics.

        The device may take 60% of the edge's idle time. If `selfish`, it ignores the delay that it causes others.
        """
        share = float(shares[i])
        weight = float(self.edge.weight[i])
        load = float(self.edge.load[i])
        total_weight, utilisation = self.edge.demand(shares)
        delayed_weight = weight * share if selfish else total_weight
        delay_slope = 0.5 / (1 - utilisation) ** 2
        slope = weight * delay(utilisation) + delayed_weight * delay_slope * load
        curvature = delay_slope * load * (weight + delayed_weight * load / (1 - utilisation))
        headroom = max(0.0, min(self.edge.max_utilisation - utilisation, 0.6 * (1 - utilisation)))
        return self.subproblem(i)._replace(
            offload_price=slope - 2 * curvature * share,
            offload_curvature=curvature,
            max_offload=min(1.0, share + headroom / load) if load else 1.0,
        )

    def best_action(self, i: int, allowed: Bools, subproblem: Subproblem, tolerance: float) -> Action | None:
        """The best action on the allowed subcarriers, if the subproblem has any."""
        group = self.usable_subcarriers(i, allowed)
        snr = self.snr[i, group]
        response = best_response(self.devices[i], subproblem, snr, math.inf, tolerance, self.scratch)
        if response.value < math.inf:
            return self.action_on_curve(i, group, response.position, subproblem)
        return None

    def action_on_curve(self, i: int, group: Ints, position: float, subproblem: Subproblem) -> Action:
        """The best shares for a position on the power curve of a group, which is in order of falling gain."""
        group_power = np.empty(len(group))
        point_at(self.snr[i, group], position, group_power)
        power = np.zeros(self.snr.shape[1])
        power[group] = group_power
        return self.action_with_powers(i, power, subproblem)

    def action_with_powers(self, i: int, power: Floats, subproblem: Subproblem) -> Action:
        """The best shares for these powers."""
        shares = shares_at_rate(self.devices[i], subproblem, self._rate(i, power), float(power.sum()))
        sent_power = power if shares.offload > 0 else np.zeros(len(power))
        return self.action(i, shares.cpu_on, shares.local, shares.offload, sent_power)

    def action(self, i: int, cpu_on: bool, local: float, offload: float, power: Floats) -> Action:
        """These decisions, with their energy and cost."""
        device = self.devices[i]
        upload_s = offload * device.nat_seconds / self._rate(i, power) if offload else 0.0
        stretch = 1 / (1 - device.utilisation * local)
        cpu_energy = device.idle_energy * stretch if cpu_on else 0.0
        energy = cpu_energy + upload_s * float(power.sum()) * device.max_power
        delay_cost = device.local_delay * local * stretch + device.delay_weight * offload * upload_s
        cost = delay_cost + device.drop_cost * (1 - local - offload)
        return Action(cpu_on, local, offload, power, energy, cost)

    def _rate(self, i: int, power: Floats) -> float:
        return float(np.log1p(power * self.snr[i]).sum())

    def dropping_action(self, i: int, cpu_on: bool = False) -> Action:
        return self.action(i, cpu_on, local=0.0, offload=0.0, power=np.zeros(self.snr.shape[1]))

    def drop_everything(self) -> Decision:
        """This is always feasible."""
        return [self.dropping_action(i) for i in range(len(self.devices))]

    def value(self, decision: Decision) -> float:
        """The slot's part of the objective; infinite if the edge is overloaded."""
        priced = zip(decision, self.energy_price.tolist(), strict=True)
        devices_value = sum(action.cost + price * action.energy for action, price in priced)
        demand = self.edge.demand([action.offload for action in decision])
        return float(devices_value + self.edge.cost(demand))
