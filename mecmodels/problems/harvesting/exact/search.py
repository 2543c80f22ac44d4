"""The tree of branch and price, for one slot or a horizon. It works on the node with the lowest bound."""

import heapq
import math
from contextlib import suppress

import numpy as np

from mecmodels.core.deadline import Deadline, Stopped
from mecmodels.core.problem import Outcome, Run
from mecmodels.problems.harvesting.allocation.system import Plan, System
from mecmodels.problems.harvesting.exact.branching import split
from mecmodels.problems.harvesting.exact.column_generation import Node, generate_columns
from mecmodels.problems.harvesting.exact.columns import DeviceColumn, EdgeColumn
from mecmodels.problems.harvesting.exact.edge_pricing import corners_and_midpoints
from mecmodels.problems.harvesting.exact.groups import MOST_LISTED
from mecmodels.problems.harvesting.exact.incumbent import Incumbent
from mecmodels.problems.harvesting.exact.master import RestrictedMaster
from mecmodels.problems.harvesting.exact.pricing import Pricing
from mecmodels.problems.harvesting.exact.primal import PrimalHeuristics
from mecmodels.problems.harvesting.exact.region import Region

_MOST_UNPOOLED_DEVICE_SLOTS = 120
_INHERITED_PER_DEVICE_SLOT = 8
_ROUNDING_ERROR = 1e-10
"""Of the gap's unit. The final bound is lowered by it, to cover floating-point error."""


def branch_and_price(system: System, region: Region, start: Plan, run: Run) -> Outcome:
    """The best plan in a region, which must hold the feasible plan `start`, and a bound on all of them."""
    search = _Search(system, region, start, run)
    bound = search.run() + system.offset
    reason = "at this size the bound limits only the number of subcarriers in use" if search.pooled else None
    return Outcome(system.solution(search.incumbent.plan), bound, reason=reason)


def needs_pooling(region: Region) -> bool:
    """Whether there are too many groups, or too many subcarrier rows, to price the subcarriers one by one."""
    too_many_groups = region.allowed.sum(axis=2).max() > MOST_LISTED
    contested = region.allowed.sum(axis=1).max() > 1
    return bool(too_many_groups or (contested and region.device_slots > _MOST_UNPOOLED_DEVICE_SLOTS))


def reward_bound(system: System) -> float:
    """A bound that needs no prices: no cost is negative, and no reward exceeds that for spending the whole cap."""
    return sum(float(np.minimum(slot.energy_price, 0) @ slot.energy_cap) for slot in system.slots)


def starting_master(pricing: Pricing, columns: list[DeviceColumn], cost_unit: float) -> RestrictedMaster:
    """With the columns that the region admits, and some demands around each slot's polygon."""
    master = RestrictedMaster(pricing.system, cost_unit, pricing.pooled)
    master.add_edge_columns(
        [
            EdgeColumn(t, demand)
            for t, polygon in enumerate(pricing.polygons)
            for demand in corners_and_midpoints(polygon)
        ]
    )
    master.add_device_columns([column for column in columns if pricing.region.admits(*column)])
    return master


class _Search:
    def __init__(self, system: System, region: Region, start: Plan, run: Run) -> None:
        self._system = system
        self._root_region = region
        self._deadline = run.deadline
        self.incumbent = Incumbent(system, start, run.gap)
        self.pooled = needs_pooling(region)
        self._primal = PrimalHeuristics(system, region, self.pooled, run.deadline)
        # A pooled master is large, and must leave time for the primal heuristics.
        share_of_time = 0.7 if self.pooled else 1
        self._pricing_deadline = Deadline(run.deadline.remaining * share_of_time, within=run.deadline)

    def run(self) -> float:
        """Return a lower bound on the value of every plan in the root's region, whenever the search stops.

        The open and the closed nodes always cover that region, so the lowest of their bounds is valid.
        See docs/harvesting.md, "Branching".
        """
        open_nodes = [self._root()]
        closed_bound = math.inf
        with suppress(Stopped):
            while open_nodes and open_nodes[0].bound < self.incumbent.cutoff:
                # The node stays among the open ones while we work on it, so that a stop keeps its bound.
                node = open_nodes[0]
                children = self._process(node)
                heapq.heappop(open_nodes)
                if not children:
                    closed_bound = min(closed_bound, node.bound)
                for child in children:
                    heapq.heappush(open_nodes, child)
        self._deadline.stopped_by = self._deadline.stopped_by or self._pricing_deadline.stopped_by
        bound = min([closed_bound, self.incumbent.value, *(node.bound for node in open_nodes)])
        return max(reward_bound(self._system), bound - _ROUNDING_ERROR * self.incumbent.gap_unit)

    def _root(self) -> Node:
        columns = [
            DeviceColumn(t, i, action)
            for plan in (self.incumbent.plan, self._system.drop_everything())
            for t, decision in enumerate(plan)
            for i, action in enumerate(decision)
        ]
        return Node(reward_bound(self._system), self._root_region, columns, prices=None)

    def _process(self, node: Node) -> list[Node]:
        """Raise the node's bound, and return children that cover its region; or none, to close it at that bound."""
        incumbent, device_slots = self.incumbent, node.region.device_slots
        pricing = Pricing(self._system, node.region, self.pooled)
        if not all(pricing.polygons):  # In some slot, no demand meets the region's limits.
            node.bound = math.inf
            return []

        cost_unit = (incumbent.gap_unit or -node.bound) / device_slots
        master = starting_master(pricing, node.columns, cost_unit)
        try:
            generate_columns(node, master, pricing, incumbent, self._pricing_deadline)
        except Stopped:
            # If only the time for pricing is up, there may still be a fractional plan to round.
            if self._deadline.expired() or node.prices is None:
                raise
        if node.bound >= incumbent.cutoff or node.prices is None:
            return []

        fractional = master.fractional_plan()
        for plan in self._primal.plans(fractional, node.prices, incumbent.tolerance() / (3 * device_slots)):
            incumbent.consider(plan)
        if node.bound >= incumbent.cutoff or self.pooled:
            return []

        most_promising = np.argsort(master.reduced_costs(node.prices))[
            : _INHERITED_PER_DEVICE_SLOT * device_slots
        ]
        columns = [master.device_columns[index] for index in most_promising]
        regions = split(master, pricing, fractional, node.prices, incumbent.tolerance() / device_slots)
        return [Node(node.bound, region, columns, node.prices) for region in regions]
