"""The Lagrangian bound of a region, and the pricing problems that it adds up."""

from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.deadline import Deadline
from mecmodels.problems.harvesting.allocation.device import Subproblem
from mecmodels.problems.harvesting.allocation.edge import delay
from mecmodels.problems.harvesting.allocation.slot import Action
from mecmodels.problems.harvesting.allocation.system import Plan, System
from mecmodels.problems.harvesting.exact.lp.columns import DeviceColumn, DualPrices, EdgeColumn
from mecmodels.problems.harvesting.exact.region import Region
from mecmodels.problems.harvesting.exact.subproblems.edge_pricing import cheapest_demand, demand_polygon
from mecmodels.problems.harvesting.exact.subproblems.groups import GroupSearch


class PricingRound(NamedTuple):
    bound: float
    device_columns: list[DeviceColumn]
    edge_columns: list[EdgeColumn]


class PricedDevice(NamedTuple):
    bound: float
    """The pricing bound: no action has a lower value + price."""
    action: Action | None
    """The best action, if it beats the cutoff."""


def marginal_prices(system: System, plan: Plan) -> DualPrices:
    """A first guess: what a little more of each subcarrier, and of the edge, would be worth in this plan."""
    subcarrier = np.zeros((len(plan), system.instance.subcarriers))
    demand = np.empty((len(plan), 2))
    for t, (slot, decision) in enumerate(zip(system.slots, plan, strict=True)):
        weight, utilisation = slot.edge.demand([action.offload for action in decision])
        demand[t] = delay(utilisation), 0.5 * weight / (1 - utilisation) ** 2
        for device, snr, action in zip(slot.devices, slot.snr, decision, strict=True):
            if action.offload > 0:
                rates = np.log1p(snr * action.power)
                upload_cost = device.delay_weight * action.offload**2 * device.nat_seconds / rates.sum()
                subcarrier[t] += upload_cost * rates / rates.sum()
    # One plan's marginal values are noisy, so they are drawn halfway to their mean.
    subcarrier = (subcarrier + subcarrier.mean(axis=1, keepdims=True)) / 2
    return DualPrices(subcarrier, demand, energy=np.zeros((len(plan), system.instance.devices)))


class Pricing:
    """The pricing problems within one region."""

    def __init__(self, system: System, region: Region) -> None:
        self.system = system
        self.region = region
        self.polygons = [demand_polygon(slot.edge, region, t) for t, slot in enumerate(system.slots)]
        self._groups = GroupSearch(system.instance.subcarriers, system.slots[0].scratch)

    def lagrangian_bound(
        self, prices: DualPrices, cutoffs: Floats, tolerance: float, deadline: Deadline
    ) -> PricingRound:
        """A lower bound on the value of every plan in the region, and the columns that pricing finds.

        By weak duality, it is the sum of all pricing bounds, less the price of all subcarriers and of all inflowing
        energy. Proof: docs/proofs/harvesting.md, "The Lagrangian bound".

        It is valid for any `cutoffs` [slot, device] and `tolerance`. A device gets a column only if that beats its
        cutoff, and its pricing bound may fall short by `tolerance`.
        """
        system = self.system
        bound = -prices.subcarrier.sum()
        if system.inflow is not None:
            bound -= (prices.energy * system.inflow).sum()
        device_columns, edge_columns = [], []
        for t, polygon in enumerate(self.polygons):
            weight_price, utilisation_price = prices.demand[t].tolist()
            edge_value, demand = cheapest_demand(polygon, weight_price, utilisation_price)
            bound += edge_value
            edge_columns.append(EdgeColumn(t, demand))
            for i in range(system.instance.devices):
                deadline.check()
                subproblem = self.subproblem(t, i, prices)
                priced = self.price_device(t, i, subproblem, prices, float(cutoffs[t, i]), tolerance)
                bound += priced.bound
                if priced.action is not None:
                    device_columns.append(DeviceColumn(t, i, priced.action))
        return PricingRound(float(bound), device_columns, edge_columns)

    def subproblem(self, t: int, i: int, prices: DualPrices) -> Subproblem:
        """Device i's in slot t: the dual prices on its energy and its demand, and the region's limits."""
        slot = self.system.slots[t]
        weight_price, utilisation_price = prices.demand[t].tolist()
        return Subproblem(
            energy_price=float(slot.energy_price[i] + prices.energy[t, i]),
            energy_cap=float(slot.energy_cap[i]),
            offload_price=float(weight_price * slot.edge.weight[i] + utilisation_price * slot.edge.load[i]),
            min_offload=float(self.region.min_offload[t, i]),
            max_offload=float(self.region.max_offload[t, i]),
            cpu=int(self.region.cpu[t, i]),
        )

    def price_device(
        self, t: int, i: int, subproblem: Subproblem, prices: DualPrices, cutoff: float, tolerance: float
    ) -> PricedDevice:
        """Minimise the subproblem's value, plus the price of the subcarriers in use, over those that it may use."""
        slot = self.system.slots[t]
        device = slot.devices[i]
        usable = slot.usable_subcarriers(i, self.region.allowed[t, i])
        snr, each_price = slot.snr[i, usable], prices.subcarrier[t, usable]
        choice = self._groups.best_group(device, subproblem, snr, each_price, cutoff, tolerance)
        if choice.group is None:
            return PricedDevice(choice.bound, None)
        action = slot.action_on_curve(i, usable[choice.group], choice.position, subproblem)
        return PricedDevice(choice.bound, action)
