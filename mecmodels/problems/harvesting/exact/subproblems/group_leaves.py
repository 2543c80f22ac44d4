"""The leaves of the search over groups: single groups, each solved once, and the best of them."""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Bools, Floats
from mecmodels.kernels.heap import Records
from mecmodels.kernels.jit import kernel
from mecmodels.problems.harvesting.allocation.device import Device, Subproblem
from mecmodels.problems.harvesting.allocation.response import Scratch, best_response
from mecmodels.problems.harvesting.exact.subproblems.group_bound import Knapsack

_REMEMBERED = 509
_BEST = np.dtype([("bound", float), ("cutoff", float), ("position", float)])


class Leaves(NamedTuple):
    group: Bools
    """[subcarrier]: the one at hand."""
    group_snr: Floats
    solved: Bools
    """[hash, subcarrier]: groups that were solved already, since many boxes lead to the same one."""
    is_solved: Bools
    """[hash]"""
    best_group: Bools
    best: Records
    """One record: the least bound of all that is closed, and the best group's value + price and position."""
    response: Scratch

    @classmethod
    def for_up_to(cls, subcarriers: int, response: Scratch) -> "Leaves":
        return cls(
            group=np.empty(subcarriers, bool),
            group_snr=np.empty(subcarriers),
            solved=np.empty((_REMEMBERED, subcarriers), bool),
            is_solved=np.empty(_REMEMBERED, bool),
            best_group=np.empty(subcarriers, bool),
            best=np.empty(1, _BEST),
            response=response,
        )

    def reset(self, cutoff: float) -> None:
        self.is_solved[:] = False
        self.best[0] = math.inf, cutoff, 0.0


@kernel
def solve_group(
    device: Device, subproblem: Subproblem, knapsack: Knapsack, tolerance: float, leaves: Leaves
) -> float:
    """Close `leaves.group`, on its whole power curve. Return a bound on its value, without its price."""
    count = len(knapsack.snr)
    size, price, key = 0, 0.0, 0
    for k in range(count):
        if leaves.group[k]:
            leaves.group_snr[size] = knapsack.snr[k]
            size, price, key = size + 1, price + knapsack.price[k], (37 * key + k + 1) % _REMEMBERED
    known = leaves.is_solved[key]
    for k in range(count):
        known = known and leaves.solved[key, k] == leaves.group[k]
        leaves.solved[key, k] = leaves.group[k]
    leaves.is_solved[key] = True
    if known:
        return -math.inf

    best = leaves.best[0]
    snr = leaves.group_snr[:size]
    response = best_response(device, subproblem, snr, best["cutoff"] - price, tolerance, leaves.response)
    best["bound"] = min(best["bound"], response.bound + price)
    if response.value + price < best["cutoff"]:
        best["cutoff"], best["position"] = response.value + price, response.position
        for k in range(count):
            leaves.best_group[k] = leaves.group[k]
    return response.bound
