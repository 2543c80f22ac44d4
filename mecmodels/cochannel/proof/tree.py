"""Branch and price, in which a node is closed by listing every pattern that a better solution could hold."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from mecmodels.cochannel.heuristics.dive import rounded
from mecmodels.cochannel.incumbent import Cutoff
from mecmodels.cochannel.master.bound import LagrangianBound, PricedClusters
from mecmodels.cochannel.master.generation import ColumnGeneration, Pricer
from mecmodels.cochannel.master.rules import BranchingRules
from mecmodels.cochannel.master.solution import MasterSolution
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.proof.branching import split
from mecmodels.cochannel.proof.list_search import Node, search_list
from mecmodels.cochannel.proof.pricers import ExactPricer
from mecmodels.core.contract.gap import Sense
from mecmodels.core.deadline import Stopped
from mecmodels.core.errors import SolverError
from mecmodels.search.open_nodes import OpenNodes

_PLUNGES = 4


class OutOfNodes(Exception):
    """The tree has had as many nodes as it was allowed. Its bound stays valid."""


class BranchAndPrice:
    def __init__(
        self,
        network: Network,
        generation: ColumnGeneration,
        pricer: ExactPricer,
        cutoff: Cutoff,
        list_sizes: tuple[int, ...],
        root: BranchingRules,
    ) -> None:
        self._network = network
        self._generation = generation
        self._pricer = pricer
        self._cutoff = cutoff
        self._list_sizes = list_sizes
        self._nodes = OpenNodes(Node(root, math.inf), Sense.MAX, root.bytes)
        self._nodes_left = math.inf
        self._root = root
        self.relaxations: list[PricedClusters] = []
        """The root's, once there is one."""

    @property
    def bound(self) -> float:
        """See docs/proofs/cochannel.md, "Closing the gap"."""
        return self._nodes.bound

    def run(self, most_nodes: float) -> None:
        self._nodes_left = most_nodes
        while self._nodes.open_bound > self._cutoff.level:
            node = self._nodes.current
            children = self._process(node) if node.bound > self._cutoff.level else []
            self._nodes.replace_current([Node(rules, node.bound) for rules in children])

    def _process(self, node: Node) -> list[BranchingRules]:
        """Lower a node's bound, over ever longer lists of patterns. If none is long enough, return its children.

        A solution with a pattern that is not listed is at most the Lagrangian bound less that pattern's reduced
        cost, and the search of the list bounds the others. See docs/proofs/cochannel.md, "Closing the gap".
        """
        cutoff = self._cutoff
        solution, lagrangian = self._relax(node, self._pricer, -math.inf)
        for size in self._list_sizes:
            if node.bound <= cutoff.level:
                break
            open_gap = lagrangian.value - cutoff.value_to_beat
            listed = self._pricer.list_patterns(node.rules, lagrangian, open_gap, size)
            search_list(
                node, listed.patterns, lagrangian.value - listed.max_reduced_cost, cutoff, self._relax
            )
            if node.bound > cutoff.level:
                # The next list is far costlier, and a better incumbent shortens it. This search proves nothing.
                search_list(
                    Node(node.rules, node.bound), listed.patterns, -math.inf, cutoff, self._relax, _PLUNGES
                )
        return split(node.rules, solution) if node.bound > cutoff.level else []

    def _relax(self, node: Node, pricer: Pricer, enough: float) -> tuple[MasterSolution, LagrangianBound]:
        """Lower the node's bound by column generation: to its LP's, or to `enough`, or just far enough to close it."""
        self._nodes_left -= 1
        if self._nodes_left < 0:
            raise OutOfNodes
        self._generation.master.restrict(node.rules)
        for solution, lagrangian in self._generation.iterate(node.rules, pricer):
            node.bound = min(node.bound, lagrangian.value)
            if node.rules is self._root and pricer is self._pricer:
                whole = np.arange(self._network.stations), lagrangian.pricing_bound
                self.relaxations = [PricedClusters(lagrangian.value, lagrangian.prices, [whole])]
            if node.bound <= max(enough, self._cutoff.level):
                return solution, lagrangian
        self._cutoff.incumbent.consider(rounded(self._network, solution))
        return solution, lagrangian


@contextmanager
def until_stopped() -> Iterator[None]:
    """End a block early without losing the incumbent and the bounds found so far, which remain valid."""
    try:
        yield
    except Stopped:
        pass
    except SolverError as error:
        warnings.warn(f"the search ended early: {error}", stacklevel=1)
