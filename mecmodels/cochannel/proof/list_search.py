"""Branch and price over a list that holds every pattern of every solution above some bound."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from mecmodels.cochannel.incumbent import Cutoff
from mecmodels.cochannel.master.bound import LagrangianBound
from mecmodels.cochannel.master.generation import Pricer
from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.master.rules import BranchingRules
from mecmodels.cochannel.master.solution import MasterSolution
from mecmodels.cochannel.proof.branching import split
from mecmodels.cochannel.proof.pricers import ListPricer
from mecmodels.core.arrays import Bools


@dataclass
class Node:
    rules: BranchingRules
    bound: float
    listed: NDArray[np.uint8] | None = field(default=None, repr=False)
    """In the search of a list: which of its patterns are still of interest, as packed bits."""

    def __lt__(self, other: "Node") -> bool:
        """The highest bound leaves the heap first."""
        return self.bound > other.bound


Relax = Callable[[Node, Pricer, float], tuple[MasterSolution, LagrangianBound]]
"""Lowers a node's bound by column generation, at least until it is down to the given level."""


def search_list(
    top: Node,
    listed: Patterns,
    unlisted_bound: float,
    cutoff: Cutoff,
    relax: Relax,
    most_plunges: float = math.inf,
) -> None:
    """Lower the bound of `top` as the search goes: from the node with the highest bound, down to a leaf.

    A solution lies in an open node or a leaf, or has a pattern that was not listed, or one that was dropped because
    nothing with it beats `unlisted_bound` and the incumbent. So the highest of those bounds is valid at any moment.
    See docs/proofs/cochannel.md, "Closing the gap".
    """
    queue = [Node(top.rules, top.bound, np.packbits(np.ones(len(listed), dtype=bool)))]
    leaf_bound = -math.inf

    def is_open(node: Node) -> bool:
        return node.bound > max(unlisted_bound, cutoff.level)

    plunges = 0
    while queue and plunges < most_plunges:
        plunges += 1
        node: Node | None = heapq.heappop(queue)
        while node:
            children = []
            if is_open(node):
                kept: Bools = np.unpackbits(node.listed, count=len(listed)).astype(bool)  # type: ignore[arg-type]
                kept[kept] = node.rules.admit(listed[kept])
                patterns = listed[kept]
                solution, lagrangian = relax(node, ListPricer(patterns), unlisted_bound)
                children = split(node.rules, solution) if is_open(node) else []
            if children:
                kept[kept] = lagrangian.with_pattern(patterns) > max(unlisted_bound, cutoff.incumbent.value)
                likelier, other = (Node(rules, node.bound, np.packbits(kept)) for rules in children)
                heapq.heappush(queue, other)
                node = likelier
            else:
                leaf_bound = max(leaf_bound, node.bound)
                node = None
        open_bound = queue[0].bound if queue else -math.inf
        top.bound = min(top.bound, max(open_bound, leaf_bound, unlisted_bound, cutoff.incumbent.value))
