"""Branch and price, closed by listing every pattern that a better solution could hold."""

import heapq
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from mecmodels.cochannel.anneal import anneal
from mecmodels.cochannel.branching import rounded, split
from mecmodels.cochannel.climb import Climber
from mecmodels.cochannel.dive import dive
from mecmodels.cochannel.links import Links, matching_bound
from mecmodels.cochannel.master import Mix
from mecmodels.cochannel.memo import Memo
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.patterns import Patterns, Rules
from mecmodels.cochannel.power import grid_value
from mecmodels.cochannel.pricing import ListPricer, Pricer, SearchPricer
from mecmodels.cochannel.relaxation import Certificate, Relaxation
from mecmodels.core.arrays import Ints
from mecmodels.core.deadline import Deadline, Stopped
from mecmodels.core.errors import SolverError

LIST_SIZES = (2_000, 16_000, 128_000, 1_000_000)
_HOT, _WARM = 0.03, 0.003


@dataclass
class _Node:
    rules: Rules
    bound: float

    def __lt__(self, other: "_Node") -> bool:
        return self.bound > other.bound


class Search:
    """Holds the best `grid` found and its `value`: `explore` finds a good one, and `prove` the best."""

    def __init__(self, network: Network, deadline: Deadline) -> None:
        self._network, self._deadline = network, deadline
        self._links = links = Links.of(network)
        self._memo = Memo.allocate(network)
        self._climber = Climber(network, links, self._memo, deadline)
        self._pricer = SearchPricer(network, links, self._climber, deadline)
        self._relaxation = Relaxation(network, links, deadline)
        self._root = Rules(links.useful, network.required)
        self._gap, self._worthwhile = 0.0, -math.inf
        self.grid = network.empty_grid()
        self.value = grid_value(network, self.grid)

    @property
    def columns(self) -> Patterns:
        """The master's patterns."""
        return self._relaxation.master.patterns

    def consider(self, grid: Ints) -> None:
        value = grid_value(self._network, grid)
        if value > self.value:
            self.grid, self.value = grid, value

    def explore(self, seed: int) -> None:
        """The heuristic: anneal, dive, and anneal again from the better of the two."""
        network, random = self._network, np.random.default_rng(seed)

        def reheat(heat: float) -> Ints:
            grid = anneal(network, self._links, self._memo, self.grid, heat, random, self._deadline)
            self.consider(grid)
            return grid

        self._relaxation.master.add(Patterns.priced(network, network.kind_of_band, reheat(_HOT)))
        with _until_stopped():
            for grid in dive(network, self._relaxation, self._climber, self._root):
                self.consider(grid)
            reheat(_WARM)

    def prove(
        self, gap: float, list_sizes: tuple[int, ...] = LIST_SIZES, worthwhile: float = -math.inf
    ) -> float:
        """Improve `grid` until it is within `gap` of the optimum or time is up; return a bound.

        Solutions not above `worthwhile` are not sought. Without a feasible `grid`, nothing is searched.
        """
        self._gap, self._worthwhile, bound = gap, worthwhile, math.inf
        if self.value > -math.inf:
            self._rescale()
            bound = self._branch_and_price(list_sizes)
            while bound > self._cutoff and self._rescale():
                bound = min(bound, self._branch_and_price(list_sizes))
        if bound == math.inf or bound > self._cutoff:
            bound = min(bound, matching_bound(self._network, self._links))
        return max(bound, self.value)

    @property
    def _target(self) -> float:
        return max(self.value, self._worthwhile)

    @property
    def _cutoff(self) -> float:
        """A node with no higher bound cannot improve the value by more than the gap."""
        return self._target + max(
            0.9 * self._gap / (1 + self._gap) * abs(self.value), 1e-9 * self._links.unit
        )

    def _rescale(self) -> bool:
        """Start a new master if the costs dwarf the links' own, as they do when a rate is only just met."""
        unit = max(self._links.unit, abs(self.value) / (1e3 * self._network.users))
        if 0.1 < unit / self._relaxation.unit < 10:
            return False
        self._relaxation = Relaxation(self._network, replace(self._links, unit=unit), self._deadline)
        return True

    def _branch_and_price(self, list_sizes: tuple[int, ...]) -> float:
        queue, settled = [_Node(self._root, math.inf)], -math.inf
        with _until_stopped():
            while queue and queue[0].bound > self._cutoff:
                # The node stays in the queue while we work on it, so that a stop keeps its bound.
                halves = self._process(queue[0], list_sizes)
                node = heapq.heappop(queue)
                for rules in halves:
                    heapq.heappush(queue, _Node(rules, node.bound))
                if not halves:
                    settled = max(settled, node.bound)
        return max([settled, *(node.bound for node in queue)])

    def _process(self, node: _Node, list_sizes: tuple[int, ...]) -> list[Rules]:
        """Bound a node, and close it over ever longer lists of patterns. If none is long enough, split it."""
        mix, (bound, worth, ceiling) = self._relax(node, self._pricer, -math.inf)
        for size in list_sizes:
            if node.bound <= self._cutoff:
                break
            listed, reach = self._pricer.within(node.rules, worth, ceiling, bound - self._target, size)
            node.bound = min(node.bound, self._exhaust(node, listed, floor=bound - reach))
        return split(self._network, node.rules, mix) if node.bound > self._cutoff else []

    def _exhaust(self, top: _Node, listed: Patterns, floor: float) -> float:
        """Search depth first through a list that holds every solution above `floor`; return a bound."""
        stack = [(_Node(top.rules, top.bound), listed)]
        settled = floor
        while stack:
            node, listed = stack.pop()
            if node.bound > max(floor, self._cutoff):
                listed = listed[node.rules.admit(listed)]
                mix, (bound, worth, ceiling) = self._relax(node, ListPricer(listed), floor)
                if node.bound > max(floor, self._cutoff) and (
                    halves := split(self._network, node.rules, mix)
                ):
                    best_with = bound - ceiling[listed.kind] + listed.value(worth)
                    listed = listed[best_with > max(floor, self.value)]
                    stack.extend((_Node(rules, node.bound), listed) for rules in reversed(halves))
                    continue
            settled = max(settled, node.bound)
        return max(settled, self.value)

    def _relax(self, node: _Node, pricer: Pricer, floor: float) -> tuple[Mix, Certificate]:
        """Lower the node's bound to its LP's, or just far enough to prune it."""
        self._relaxation.master.restrict(node.rules)
        for mix, certificate in self._relaxation.tighten(node.rules, pricer):
            node.bound = min(node.bound, certificate.bound)
            if node.bound <= max(floor, self._cutoff):
                return mix, certificate
        self.consider(rounded(self._network, mix))
        return mix, certificate


@contextmanager
def _until_stopped() -> Iterator[None]:
    """End a block early without losing the grid and the bounds found so far, which remain valid."""
    try:
        yield
    except Stopped:
        pass
    except SolverError as error:
        warnings.warn(f"the search ended early: {error}", stacklevel=1)
