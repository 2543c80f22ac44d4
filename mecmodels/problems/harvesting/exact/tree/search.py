"""The tree of branch and price, for one slot or a horizon. It works on the node with the lowest bound."""

import math

import numpy as np

from mecmodels.core.contract.gap import Sense
from mecmodels.core.deadline import Deadline
from mecmodels.problems.harvesting.allocation.system import Plan, System
from mecmodels.problems.harvesting.exact.lp.columns import DeviceColumn, EdgeColumn
from mecmodels.problems.harvesting.exact.lp.master import RestrictedMaster
from mecmodels.problems.harvesting.exact.region import Region
from mecmodels.problems.harvesting.exact.subproblems.edge_pricing import corners_and_midpoints
from mecmodels.problems.harvesting.exact.subproblems.pricing import Pricing, marginal_prices
from mecmodels.problems.harvesting.exact.tree.branching import split
from mecmodels.problems.harvesting.exact.tree.column_generation import Node, generate_columns
from mecmodels.problems.harvesting.exact.tree.incumbent import Incumbent
from mecmodels.problems.harvesting.exact.tree.primal import rounded_plan
from mecmodels.search.open_nodes import OpenNodes

_INHERITED_PER_DEVICE_SLOT = 8


def reward_bound(system: System) -> float:
    """A bound that needs no prices: no cost is negative, and no reward exceeds that for spending the whole cap."""
    return sum(float(np.minimum(slot.energy_price, 0) @ slot.energy_cap) for slot in system.slots)


def starting_master(pricing: Pricing, columns: list[DeviceColumn], cost_unit: float) -> RestrictedMaster:
    """With the columns that the region admits, and some demands around each slot's polygon."""
    master = RestrictedMaster(pricing.system, cost_unit)
    master.add_edge_columns(
        [
            EdgeColumn(t, demand)
            for t, polygon in enumerate(pricing.polygons)
            for demand in corners_and_midpoints(polygon)
        ]
    )
    master.add_device_columns([column for column in columns if pricing.region.admits(*column)])
    return master


def root_node(system: System, region: Region, plan: Plan) -> Node:
    """It starts from the columns of a plan in the region, and from the prices that this plan suggests."""
    columns = [
        DeviceColumn(t, i, action)
        for each_plan in (plan, system.drop_everything())
        for t, decision in enumerate(each_plan)
        for i, action in enumerate(decision)
    ]
    return Node(reward_bound(system), region, columns, marginal_prices(system, plan))


class Search:
    """It improves `incumbent`, which must lie in the root's region. It leaves the root its best prices and columns."""

    def __init__(self, system: System, root: Node, incumbent: Incumbent, deadline: Deadline) -> None:
        self._system = system
        self._root = root
        self._incumbent = incumbent
        self._deadline = deadline
        columns = _INHERITED_PER_DEVICE_SLOT * root.region.device_slots
        self._nodes = OpenNodes(root, Sense.MIN, node_bytes=columns * (500 + 8 * system.instance.subcarriers))

    @property
    def bound(self) -> float:
        """On the value of every plan in the region, at any poll. See docs/proofs/harvesting.md, "Branching"."""
        return min(self._nodes.bound, self._incumbent.value)

    def run(self, most_nodes: float = math.inf) -> None:
        """Raises `Stopped` at the deadline."""
        while self._nodes and most_nodes > 0:
            node, children = self._nodes.current, []
            if node.bound < self._incumbent.cutoff:
                children = self._process(node)
                most_nodes -= 1
            self._nodes.replace_current(children)

    def _process(self, node: Node) -> list[Node]:
        """Raise the node's bound, and return children that cover its region; or none, to close it at that bound."""
        incumbent, device_slots = self._incumbent, node.region.device_slots
        pricing = Pricing(self._system, node.region)
        if not all(pricing.polygons):  # In some slot, no demand meets the region's limits.
            node.bound = math.inf
            return []

        cost_unit = (incumbent.gap_unit or -node.bound) / device_slots
        master = starting_master(pricing, node.columns, cost_unit)
        generate_columns(node, master, pricing, incumbent, self._deadline)
        node.columns = master.best_columns(node.prices, _INHERITED_PER_DEVICE_SLOT * device_slots)
        if node.bound >= incumbent.cutoff:
            return []

        fractional = master.fractional_plan()
        tolerance = incumbent.tolerance() / device_slots
        if plan := rounded_plan(self._system, self._root.region, fractional, tolerance / 3, self._deadline):
            incumbent.consider(plan)
        if node.bound >= incumbent.cutoff:
            return []

        shortfall = incumbent.value - node.bound
        regions = split(master, pricing, fractional, node.prices, shortfall, tolerance, self._deadline)
        return [Node(node.bound, region, node.columns, node.prices) for region in regions]
