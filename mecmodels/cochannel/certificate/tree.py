"""The branching tree of a certificate: branch and price over the checker's own list, with its answers written down."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mecmodels.cochannel.heuristics.dive import rounded
from mecmodels.cochannel.incumbent import Cutoff
from mecmodels.cochannel.links import Links
from mecmodels.cochannel.master.congestion import StationPricer
from mecmodels.cochannel.master.generation import ColumnGeneration
from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.master.rules import BranchingRules
from mecmodels.cochannel.master.solution import DualPrices
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.proof.branching import split
from mecmodels.cochannel.proof.pricers import ListPricer
from mecmodels.core.contract.gap import Sense
from mecmodels.core.deadline import Deadline, Stopped
from mecmodels.core.errors import SolverError
from mecmodels.search.open_nodes import OpenNodes


class _Node(NamedTuple):
    rules: BranchingRules
    patterns: Patterns
    prices: DualPrices
    bound: float


def tree_over(
    listed: Patterns,
    network: Network,
    links: Links,
    cutoff: Cutoff,
    enough: float,
    root_prices: DualPrices,
    spelled: Callable[[DualPrices], Any],
    most_nodes: int,
    deadline: Deadline,
) -> list[Any]:
    """In preorder. A node is a leaf once its bound is down to `enough` or the cutoff, or there is no room or time."""
    root = BranchingRules(links.useful, network.required)
    unit = max(links.unit, abs(cutoff.value_to_beat) / (1e3 * network.users))
    generation = ColumnGeneration(network, root, StationPricer(network, root.allowed), unit, deadline)
    tree: list[Any] = []
    nodes = OpenNodes(_Node(root, listed, root_prices, math.inf), Sense.MAX)
    while nodes:
        rules, patterns, prices, bound = nodes.current
        patterns, children = patterns[rules.admit(patterns)], []
        try:
            generation.master.restrict(rules)
            for solution, lagrangian in generation.iterate(rules, ListPricer(patterns)):  # noqa: B007
                if lagrangian.value < bound:
                    prices, bound = lagrangian.prices, lagrangian.value
                if bound <= max(enough, cutoff.level):
                    break
            else:
                cutoff.incumbent.consider(rounded(network, solution))
                is_open = bound > cutoff.level and len(tree) + len(nodes) + 2 <= most_nodes
                children = split(rules, solution) if is_open else []
        except (Stopped, SolverError):
            pass  # The parent's prices still give a bound.
        tree.append(_question(rules, *children) if children else {"prices": spelled(prices)})
        nodes.replace_current([_Node(child, patterns, prices, bound) for child in children])
    return tree


def _question(rules: BranchingRules, yes: BranchingRules, no: BranchingRules) -> dict[str, Any]:
    """What `split` has asked. Its set of slots is all pairs of some kinds and some stations."""
    if yes.pairings != rules.pairings:
        return {"users": list(yes.pairings[-1][:2])}
    kinds, users, stations = np.nonzero(rules.allowed & ~no.allowed)
    return {
        "user": int(users[0]),
        "kinds": np.unique(kinds).tolist(),
        "stations": np.unique(stations).tolist(),
    }
