"""Tables of least energies, with one entry for each set of subcarriers. See "Tables" in `docs/proofs/cloudlet.md`."""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.subsets import EMPTY, by_complement, subsets_within
from mecmodels.kernels.jit import kernel
from mecmodels.kernels.subsets import previous_subset


class Split(NamedTuple):
    energy: float
    second_part: int


def nothing_used(subcarriers: int) -> Floats:
    """The table of no users, if they must take exactly each set: only the empty one is possible."""
    table = np.full(2**subcarriers, np.inf)
    table[EMPTY] = 0
    return table


def nothing_needed(subcarriers: int) -> Floats:
    """The table of no users, if they may leave subcarriers of each set unused."""
    return np.zeros(2**subcarriers)


def combined(first: Floats, second: Floats) -> Floats:
    """The best split of each set between two tables. It skips the infinite entries of the first."""
    table = np.full(len(first), np.inf)
    _min_plus_convolution(first, second, table)
    return table


def with_rest(first: Floats, rest: Floats) -> Floats:
    """For each set: the total if the first table's users take it, and the rest have all other subcarriers."""
    return first + by_complement(rest)


def best_split(first: Floats, second: Floats, subset: int) -> Split:
    """One entry of `combined`, with the part of the set that the second table gets."""
    second_parts = subsets_within(subset)
    first_parts = subset - second_parts
    totals = first[first_parts] + second[second_parts]
    best = totals.argmin()
    return Split(float(totals[best]), int(second_parts[best]))


@kernel
def _min_plus_convolution(first: Floats, second: Floats, table: Floats) -> None:
    all_subcarriers = len(first) - 1
    for first_part in range(len(first)):
        if first[first_part] == math.inf:
            continue
        free = all_subcarriers - first_part
        second_part = free
        while True:
            both = first_part | second_part
            table[both] = min(table[both], first[first_part] + second[second_part])
            if second_part == EMPTY:
                break
            second_part = previous_subset(second_part, free)
