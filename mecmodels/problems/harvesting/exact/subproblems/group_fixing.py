"""How the search over groups fixes subcarriers in or out.

Proofs: docs/proofs/harvesting.md, "Groups of subcarriers".
"""

import math

from mecmodels.core.arrays import Ints
from mecmodels.kernels.jit import kernel
from mecmodels.problems.harvesting.exact.subproblems.group_bound import FREE, IN, OUT, Knapsack, Relaxation
from mecmodels.problems.harvesting.exact.subproblems.group_leaves import Leaves


@kernel
def fix_by_reduced_cost(
    knapsack: Knapsack, state: Ints, relaxed: Relaxation, goal: float, leaves: Leaves
) -> tuple[int, int]:
    """Fix each subcarrier whose other state would lift the bound to `goal`, and write the knapsack's group.

    Return how many stay free, and the one whose reduced cost is nearest to 0.
    """
    best = leaves.best[0]
    free, doubtful, least_rise = 0, 0, math.inf
    for k in range(len(state)):
        leaves.group[k] = state[k] == IN
        if state[k] != FREE:
            continue
        reduced_cost = knapsack.price[k] - relaxed.worth_price * knapsack.worth[k]
        leaves.group[k] = reduced_cost <= 0
        rise = abs(reduced_cost)
        if relaxed.bound + rise >= goal:
            state[k] = IN if leaves.group[k] else OUT
            best["bound"] = min(best["bound"], relaxed.bound + rise)
        else:
            free += 1
            if rise <= least_rise:
                doubtful, least_rise = k, rise
    return free, doubtful


@kernel
def decide(knapsack: Knapsack, state: Ints, k: int, decision: int, rewarded: bool) -> None:
    """Put subcarrier k in with the free ones that dominate it, or out with those that it dominates."""
    snr, price = knapsack.snr, knapsack.price
    for other in range(len(state)):
        better, worse = (other, k) if decision == IN else (k, other)
        if snr[better] == snr[worse]:
            dominates = price[better] < price[worse] or (price[better] == price[worse] and better <= worse)
        else:
            dominates = not rewarded and snr[better] > snr[worse] and price[better] <= price[worse]
        if dominates and state[other] == FREE:
            state[other] = decision
