"""Branch and price over a list that holds every pattern of every solution above some bound."""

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
from mecmodels.core.contract.gap import Sense
from mecmodels.search.open_nodes import OpenNodes


@dataclass
class Node:
    rules: BranchingRules
    bound: float
    listed: NDArray[np.uint8] | None = field(default=None, repr=False)
    """In the search of a list: which of its patterns are still of interest, as packed bits."""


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
    whole = np.packbits(np.ones(len(listed), dtype=bool))
    nodes = OpenNodes(Node(top.rules, top.bound, whole), Sense.MAX, top.rules.bytes + whole.nbytes)

    def is_open(node: Node) -> bool:
        return node.bound > max(unlisted_bound, cutoff.level)

    plunges = 0
    while nodes and plunges < most_plunges:
        node, children = nodes.current, []
        if is_open(node):
            kept: Bools = np.unpackbits(node.listed, count=len(listed)).astype(bool)  # type: ignore[arg-type]
            kept[kept] = node.rules.admit(listed[kept])
            patterns = listed[kept]
            solution, lagrangian = relax(node, ListPricer(patterns), unlisted_bound)
            if is_open(node):
                kept[kept] = lagrangian.with_pattern(patterns) > max(unlisted_bound, cutoff.incumbent.value)
                children = [
                    Node(rules, node.bound, np.packbits(kept)) for rules in split(node.rules, solution)
                ]
        nodes.replace_current(children, dive=True)
        if not children:
            plunges += 1
            top.bound = min(top.bound, max(nodes.bound, unlisted_bound, cutoff.incumbent.value))
