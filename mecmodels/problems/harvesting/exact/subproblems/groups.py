"""A device's pricing problem: its best group of subcarriers, at given dual prices.

It is a branch and bound. A node is a `Box` of rates and powers per nat, with a state for each subcarrier. A leaf is
one group, which `best_response` solves. Proof: docs/proofs/harvesting.md, "Groups of subcarriers".
"""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Bools, Floats, Ints
from mecmodels.kernels.heap import Records, push, replace_first
from mecmodels.kernels.jit import kernel, runtime_int
from mecmodels.problems.harvesting.allocation.device import Device, Subproblem
from mecmodels.problems.harvesting.allocation.response import Scratch, shares_at_rate
from mecmodels.problems.harvesting.exact.subproblems.box import Box, value_in_box
from mecmodels.problems.harvesting.exact.subproblems.group_bound import (
    FREE,
    IN,
    OUT,
    Knapsack,
    Relaxation,
    relax,
)
from mecmodels.problems.harvesting.exact.subproblems.group_fixing import decide, fix_by_reduced_cost
from mecmodels.problems.harvesting.exact.subproblems.group_leaves import Leaves, solve_group

_MOST_STATES = 200_000
"""Nodes × subcarriers. It limits the time and memory of one search."""
_FEW_FREE = 4
"""With no more free subcarriers than this, it is quicker to solve their groups than to split the box."""
_LARGE_ERROR = 0.25
"""A box is split if its width explains this share of what its bound lacks."""
_NARROWEST = 1 + 1e-7

_NODE = np.dtype([("bound", float), ("row", np.int64), ("multiplier", float), *Box.__annotations__.items()])


class GroupChoice(NamedTuple):
    bound: float
    """No group has a lower value + price."""
    group: Bools | None
    """[subcarrier]: the best group, if one was found to beat the cutoff."""
    position: float
    """On that group's power curve."""


class _Tree(NamedTuple):
    nodes: Records
    """A heap of the open nodes."""
    new_node: Records
    states: Ints
    """[a node's row, subcarrier]"""
    leaves: Leaves


class GroupSearch:
    """It owns the working space for searches over up to so many subcarriers."""

    def __init__(self, subcarriers: int, response: Scratch) -> None:
        nodes = max(100, _MOST_STATES // max(subcarriers, 32))
        self._knapsack = Knapsack.for_up_to(subcarriers)
        self._tree = _Tree(
            nodes=np.empty(nodes, _NODE),
            new_node=np.empty(1, _NODE),
            states=np.empty((nodes, subcarriers), np.int8),
            leaves=Leaves.for_up_to(subcarriers, response),
        )

    def best_group(
        self,
        device: Device,
        subproblem: Subproblem,
        snr: Floats,
        prices: Floats,
        cutoff: float,
        tolerance: float,
    ) -> GroupChoice:
        """The pricing bound, and the best group whose value + price is below `cutoff`. `snr` is falling."""
        # Negligible prices would only breed ties. Leaving them out can only lower the bound.
        prices = np.where(prices * len(prices) > 0.1 * tolerance, prices, 0.0)
        leaves = self._tree.leaves
        leaves.reset(cutoff)
        _search(device, subproblem, self._knapsack._replace(snr=snr, price=prices), tolerance, self._tree)
        bound, best_value, position = leaves.best[0].item()
        group = leaves.best_group[: len(snr)].copy() if best_value < cutoff else None
        return GroupChoice(bound, group, position)


@kernel
def _search(
    device: Device, subproblem: Subproblem, knapsack: Knapsack, tolerance: float, tree: _Tree
) -> None:
    """Work on the node with the lowest bound. The open and closed nodes always cover a best group."""
    snr, best, node = knapsack.snr, tree.leaves.best[0], tree.new_node[0]
    count = len(snr)
    tree.leaves.group.fill(False)
    solve_group(device, subproblem, knapsack, tolerance, tree.leaves)
    if count == 0:
        return
    # A group may leave subcarriers silent. So none has a lower value than the whole, and one of price 0 does no harm.
    tree.leaves.group.fill(True)
    node["bound"] = solve_group(device, subproblem, knapsack, tolerance, tree.leaves)
    full_rate = 0.0
    for k in range(count):
        tree.states[0, k] = IN if knapsack.price[k] == 0 else FREE
        full_rate += math.log1p(snr[k])
    node["row"], node["multiplier"] = 0, 0.0
    node["min_rate"], node["max_rate"] = 0.0, full_rate
    node["min_per_nat"], node["max_per_nat"] = 1 / snr[0], 1 / math.log1p(snr[count - 1])
    tree.nodes[0] = node

    size, rows = runtime_int(1), runtime_int(1)
    while size > 0 and rows < len(tree.nodes) and tree.nodes[0]["bound"] < best["cutoff"] - tolerance:
        tree.new_node[0] = tree.nodes[0]
        size -= 1
        replace_first(tree.nodes, size, tree.nodes[size])
        if _branch(device, subproblem, knapsack, tolerance, tree, size, rows):
            size, rows = size + 2, rows + 1
    if size > 0:
        best["bound"] = min(best["bound"], tree.nodes[0]["bound"])


@kernel
def _branch(
    device: Device,
    subproblem: Subproblem,
    knapsack: Knapsack,
    tolerance: float,
    tree: _Tree,
    size: int,
    new_row: int,
) -> bool:
    """Bound `new_node`. Then close it, or push two children on the heap of this size and return True."""
    best, node = tree.leaves.best[0], tree.new_node[0]
    state = tree.states[node["row"], : len(knapsack.snr)]
    box = Box(node["min_rate"], node["max_rate"], node["min_per_nat"], node["max_per_nat"])
    goal = best["cutoff"] - tolerance
    relaxed = relax(device, subproblem, knapsack, state, box, node["multiplier"], goal)
    node["bound"], node["multiplier"] = max(node["bound"], relaxed.bound), relaxed.multiplier
    if node["bound"] >= goal:
        best["bound"] = min(best["bound"], node["bound"])
        return False

    free, doubtful = fix_by_reduced_cost(knapsack, state, relaxed, goal, tree.leaves)
    at_point = shares_at_rate(device, subproblem, relaxed.rate, relaxed.rate * relaxed.per_nat).value
    if free == 0 or at_point + relaxed.price < goal:
        solve_group(device, subproblem, knapsack, tolerance, tree.leaves)
    if free == 0:
        return False

    rate_error, power_error = _box_errors(device, subproblem, box, relaxed, at_point)
    new_state = tree.states[new_row, : len(state)]
    for k in range(len(state)):
        new_state[k] = state[k]
    if free <= _FEW_FREE or not max(rate_error, power_error) > _LARGE_ERROR * (goal - relaxed.bound):
        decide(knapsack, state, doubtful, runtime_int(OUT), subproblem.energy_price < 0)
        decide(knapsack, new_state, doubtful, runtime_int(IN), subproblem.energy_price < 0)
        push(tree.nodes, size, node)
    elif rate_error > power_error:
        middle = math.sqrt(box.min_rate) * math.sqrt(box.max_rate) if box.min_rate > 0 else box.max_rate / 4
        node["max_rate"] = middle
        push(tree.nodes, size, node)
        node["min_rate"], node["max_rate"] = middle, box.max_rate
    else:
        middle = math.sqrt(box.min_per_nat) * math.sqrt(box.max_per_nat)
        node["max_per_nat"] = middle
        push(tree.nodes, size, node)
        node["min_per_nat"], node["max_per_nat"] = middle, box.max_per_nat
    node["row"] = new_row
    push(tree.nodes, size + 1, node)
    return True


@kernel
def _box_errors(
    device: Device, subproblem: Subproblem, box: Box, relaxed: Relaxation, at_point: float
) -> tuple[float, float]:
    """What the box's width in rate, and in power per nat, costs its bound. They only steer the branching."""
    if box.min_rate == 0:
        return at_point - relaxed.on_chord, 0.0
    rate_error = value_in_box(device, subproblem, box, relaxed.rate) - relaxed.on_chord
    # The value jumps where the cap starts to forbid `min_offload`, and no split cures that.
    if box.max_per_nat < _NARROWEST * box.min_per_nat:
        return rate_error, 0.0
    return rate_error, at_point + relaxed.price - relaxed.bound - rate_error
