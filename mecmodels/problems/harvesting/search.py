"""Branch and price, for one slot or a horizon. The proofs are in `docs/harvesting.md`."""

import heapq
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from mecmodels.core.deadline import Deadline, Stopped
from mecmodels.problems.harvesting.branching import halves
from mecmodels.problems.harvesting.master import Column, Master, Mix, Prices
from mecmodels.problems.harvesting.region import Region
from mecmodels.problems.harvesting.response import MOST_LISTED
from mecmodels.problems.harvesting.system import Plan, System

Rounding = Callable[[Mix, Prices, float], Iterator[Plan]]
"""Its last argument is how much it may lose on each device."""

_MOST_UNPOOLED_ACTIONS = 120
_MOST_ROUNDS = 300
_INHERITED_PER_DEVICE = 8
_ROUNDING_ERROR = 1e-10


@dataclass(order=True)
class _Node:
    bound: float
    region: Region = field(compare=False)
    columns: list[Column] = field(compare=False)
    prices: Prices | None = field(compare=False)


def needs_pooling(region: Region) -> bool:
    """Whether there are too many groups, or too many subcarrier rows, to price them one by one."""
    contested = region.allowed.sum(axis=1).max() > 1
    return bool(
        region.allowed.sum(axis=2).max() > MOST_LISTED
        or (contested and region.cpu.size > _MOST_UNPOOLED_ACTIONS)
    )


class Search:
    """Values and bounds leave out the system's offset."""

    def __init__(self, system: System, start: Plan, gap: float, deadline: Deadline) -> None:
        self._system, self._gap, self._deadline = system, gap, deadline
        self.best, self._value, self._size = start, system.value(start), system.size(start)

    def consider(self, plan: Plan) -> None:
        if (value := self._system.value(plan)) < self._value:
            self.best, self._value, self._size = plan, value, self._system.size(plan)

    def prove(self, region: Region, rounding: Rounding) -> float:
        """Return a bound on the region, whenever it stops. A pooled master bounds the root alone."""
        slots, pooled = self._system.slots, needs_pooling(region)
        starts = (self.best, [slot.idle() for slot in slots])
        columns = [
            Column(t, i, a)
            for plan in starts
            for t, decision in enumerate(plan)
            for i, a in enumerate(decision)
        ]
        all_rewards = sum(float(np.minimum(slot.energy_price, 0) @ slot.energy_cap) for slot in slots)
        queue, settled = [_Node(all_rewards, region, columns, None)], math.inf
        # A pooled master is large, and must leave time for its rounding.
        self._pricing_deadline = Deadline(
            self._deadline.remaining * (0.7 if pooled else 1), within=self._deadline
        )
        with suppress(Stopped):
            while queue and queue[0].bound < self._cutoff:
                # The node stays in the queue while we work on it, so that a stop keeps its bound.
                children = self._process(queue[0], pooled, rounding)
                node = heapq.heappop(queue)
                settled = settled if children else min(settled, node.bound)
                for child in children:
                    heapq.heappush(queue, child)
        self._deadline.stopped_by = self._deadline.stopped_by or self._pricing_deadline.stopped_by
        bound = min([settled, self._value, *(node.bound for node in queue)])
        return max(all_rewards, bound - _ROUNDING_ERROR * self._size)

    @property
    def _cutoff(self) -> float:
        return self._value - self._size * max(0.98 * self._gap / (1 + self._gap), 1e-7)

    def _process(self, node: _Node, pooled: bool, rounding: Rounding) -> list[_Node]:
        region = node.region
        master = Master(
            self._system,
            region,
            (self._size or -node.bound) / region.cpu.size,
            pooled,
            self._pricing_deadline,
        )
        if not all(master.outlines):
            node.bound = math.inf
            return []
        master.add([column for column in node.columns if region.admits(*column)])
        try:
            self._tighten(node, master, pooled)
        except Stopped:
            if self._deadline.expired() or node.prices is None:
                raise
        if node.bound >= self._cutoff or node.prices is None:
            return []
        for plan in rounding(mix := master.mix(), node.prices, self._tolerance(0) / (3 * region.cpu.size)):
            self.consider(plan)
        if node.bound >= self._cutoff or pooled:
            return []
        shortfall, _ = master.priced(node.prices)
        columns = [
            master.columns[c] for c in np.argsort(shortfall)[: _INHERITED_PER_DEVICE * region.cpu.size]
        ]
        parts = halves(self._system, master, mix, node.prices, self._tolerance(0) / region.cpu.size)
        return [_Node(node.bound, part, columns, node.prices) for part in parts]

    def _tighten(self, node: _Node, master: Master, pooled: bool) -> None:
        """Generate columns until the node falls, or is sure to need a split. `node.prices` are the best so far."""
        blocks, best_bound = node.region.cpu.size, -math.inf
        if node.prices is not None:
            best_bound = master.bound(node.prices, self._tolerance(self._cutoff - node.bound) / blocks)
        for round_ in range(_MOST_ROUNDS):
            node.bound = max(node.bound, best_bound)
            if node.bound >= self._cutoff:
                return
            value, prices = master.solve()
            distance = min(value, self._value) - max(best_bound, node.bound - self._size)
            if value - best_bound <= max(
                2 * self._tolerance(0), (0.02 if pooled else 0.2) * (self._cutoff - value)
            ):
                return
            # Prices near the best so far swing less. Every third round takes the LP's own, which ensures progress.
            if node.prices is not None and round_ % 3 != 2:
                prices = node.prices.towards(prices, 0.4)
            if (bound := master.bound(prices, self._tolerance(distance) / blocks)) > best_bound:
                best_bound, node.prices = bound, prices
        node.bound = max(node.bound, best_bound)

    def _tolerance(self, distance: float) -> float:
        """How much the pricing of all devices may lose, while the bound is still `distance` from its goal."""
        return max(0.15 * (self._value - self._cutoff), 0.1 * min(distance, 0.1 * self._size))
