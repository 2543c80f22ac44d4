"""Branch and price, in which a node is closed by listing every pattern that a better solution could hold."""

import heapq
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from mecmodels.cochannel.heuristics.dive import rounded
from mecmodels.cochannel.master.bound import LagrangianBound
from mecmodels.cochannel.master.generation import ColumnGeneration, Pricer
from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.master.rules import BranchingRules
from mecmodels.cochannel.master.solution import MasterSolution
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.proof.branching import split
from mecmodels.cochannel.proof.incumbent import Cutoff, Incumbent
from mecmodels.cochannel.proof.pricing import ExactPricer, ListPricer
from mecmodels.core.deadline import Stopped
from mecmodels.core.errors import SolverError


@dataclass
class _Node:
    rules: BranchingRules
    bound: float

    def __lt__(self, other: "_Node") -> bool:
        """The highest bound leaves the heap first."""
        return self.bound > other.bound


@dataclass(kw_only=True)
class BranchAndPrice:
    network: Network
    generation: ColumnGeneration
    pricer: ExactPricer
    incumbent: Incumbent
    cutoff: Cutoff
    list_sizes: tuple[int, ...]
    _queue: list[_Node] = field(default_factory=list)
    _closed_bound: float = -math.inf

    @property
    def bound(self) -> float:
        """The highest among the open and the closed nodes.

        Once `run` has begun, those cover the root at every moment. See docs/cochannel.md, "Closing the gap".
        """
        return max([self._closed_bound, *(node.bound for node in self._queue)])

    def run(self, root: BranchingRules) -> None:
        """Search best bound first."""
        queue = self._queue
        queue.append(_Node(root, math.inf))
        with until_stopped():
            while queue and queue[0].bound > self.cutoff.level:
                # The node stays in the queue while we work on it, so that a stop keeps its bound.
                children = self._process(queue[0])
                node = heapq.heappop(queue)
                for rules in children:
                    heapq.heappush(queue, _Node(rules, node.bound))
                if not children:
                    self._closed_bound = max(self._closed_bound, node.bound)

    def _process(self, node: _Node) -> list[BranchingRules]:
        """Lower a node's bound, over ever longer lists of patterns. If none is long enough, return its children.

        A solution with a pattern that is not listed is at most the Lagrangian bound less that pattern's reduced
        cost, and the search of the list bounds the others. See docs/cochannel.md, "Closing the gap".
        """
        solution, lagrangian = self._relax(node, self.pricer, unlisted_bound=-math.inf)
        for size in self.list_sizes:
            if node.bound <= self.cutoff.level:
                break
            open_gap = lagrangian.value - self.cutoff.value_to_beat
            listed = self.pricer.list_patterns(node.rules, lagrangian, open_gap, size)
            unlisted_bound = lagrangian.value - listed.max_reduced_cost
            node.bound = min(node.bound, self._search_list(node, listed.patterns, unlisted_bound))
        if node.bound > self.cutoff.level:
            return split(node.rules, solution)
        return []

    def _search_list(self, top: _Node, listed: Patterns, unlisted_bound: float) -> float:
        """Bound `top` by a depth-first search over a list that holds every solution above `unlisted_bound`.

        A solution lies in a leaf, or has a pattern that was not listed, or one that was dropped because nothing
        with it beats `unlisted_bound` and the incumbent. So the highest of the leaves' bounds and those two is
        valid. See docs/cochannel.md, "Closing the gap".
        """
        stack = [(_Node(top.rules, top.bound), listed)]
        leaf_bound = -math.inf
        while stack:
            node, listed = stack.pop()
            children = []
            if self._is_open(node, unlisted_bound):
                listed = listed[node.rules.admit(listed)]
                solution, lagrangian = self._relax(node, ListPricer(listed), unlisted_bound)
                if self._is_open(node, unlisted_bound):
                    children = split(node.rules, solution)
            if children:
                promising = lagrangian.with_pattern(listed) > max(unlisted_bound, self.incumbent.value)
                listed = listed[promising]
                stack.extend((_Node(rules, node.bound), listed) for rules in reversed(children))
            else:
                leaf_bound = max(leaf_bound, node.bound)
        return max(leaf_bound, unlisted_bound, self.incumbent.value)

    def _relax(
        self, node: _Node, pricer: Pricer, unlisted_bound: float
    ) -> tuple[MasterSolution, LagrangianBound]:
        """Lower the node's bound by column generation, to its LP's or just far enough to close it."""
        self.generation.master.restrict(node.rules)
        for solution, lagrangian in self.generation.iterate(node.rules, pricer):
            node.bound = min(node.bound, lagrangian.value)
            if not self._is_open(node, unlisted_bound):
                return solution, lagrangian
        self.incumbent.consider(rounded(self.network, solution))
        return solution, lagrangian

    def _is_open(self, node: _Node, unlisted_bound: float) -> bool:
        """Whether more work on the node could lower the bound that is reported."""
        return node.bound > max(unlisted_bound, self.cutoff.level)


@contextmanager
def until_stopped() -> Iterator[None]:
    """End a block early without losing the incumbent and the bounds found so far, which remain valid."""
    try:
        yield
    except Stopped:
        pass
    except SolverError as error:
        warnings.warn(f"the search ended early: {error}", stacklevel=1)
