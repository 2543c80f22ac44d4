"""Raise the bound of one node, by solving the restricted master and the pricing problems in turn."""

from dataclasses import dataclass

import numpy as np

from mecmodels.core.deadline import Deadline
from mecmodels.problems.harvesting.exact.lp.columns import DeviceColumn, DualPrices
from mecmodels.problems.harvesting.exact.lp.master import RestrictedMaster
from mecmodels.problems.harvesting.exact.region import Region
from mecmodels.problems.harvesting.exact.subproblems.pricing import Pricing
from mecmodels.problems.harvesting.exact.tree.incumbent import Incumbent

_MOST_ROUNDS = 300
_SMOOTHING_STEP = 0.4


@dataclass
class Node:
    bound: float
    """On the value of every plan in the region."""
    region: Region
    columns: list[DeviceColumn]
    """Those that its restricted master starts with, if the region admits them."""
    prices: DualPrices
    """Those of the best Lagrangian bound so far; at first, the parent's."""


def generate_columns(
    node: Node, master: RestrictedMaster, pricing: Pricing, incumbent: Incumbent, deadline: Deadline
) -> None:
    """Raise `node.bound` until it meets the cutoff, or the node is sure to need a split.

    It only ever takes the value of a finished Lagrangian bound, so it is valid wherever the deadline stops this.
    See docs/proofs/harvesting.md, "The Lagrangian bound".
    """

    def bound_at(prices: DualPrices, distance: float) -> float:
        tolerance = incumbent.tolerance(distance) / node.region.device_slots
        found = pricing.lagrangian_bound(prices, master.best_values(prices), tolerance, deadline)
        master.add_device_columns(found.device_columns)
        master.add_edge_columns(found.edge_columns)
        return found.bound

    best_bound = bound_at(node.prices, distance=incumbent.cutoff - node.bound)
    node.bound = max(node.bound, best_bound)
    fruitless_prices = None
    for round_ in range(_MOST_ROUNDS):
        if node.bound >= incumbent.cutoff:
            return
        master_value, prices = master.solve(deadline)

        # No Lagrangian bound exceeds the master's value. So stop when the two have met, or are close and both
        # far below the cutoff.
        negligible = 0.2 * (incumbent.cutoff - master_value)
        if master_value - best_bound <= max(2 * incumbent.tolerance(), negligible):
            return

        # If these very prices moved neither the bound nor the LP, pricing ran out of nodes. A split will ease it.
        if fruitless_prices is not None and all(map(np.array_equal, prices, fruitless_prices)):
            return

        # Prices near the best so far swing less. Every third round takes the LP's own, which ensures progress.
        if round_ % 3 != 2:
            prices = node.prices.towards(prices, _SMOOTHING_STEP)
        distance = min(master_value, incumbent.value) - max(best_bound, node.bound - incumbent.gap_unit)
        bound = bound_at(prices, distance)
        if bound > best_bound:
            best_bound = bound
            node.prices = prices
            node.bound = max(node.bound, bound)
        else:
            fruitless_prices = prices
