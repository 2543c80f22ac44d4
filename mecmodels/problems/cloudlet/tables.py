"""Tables of least energies, with one entry for each set of subcarriers."""

import math

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.kernels.jit import kernel


def nothing_used(subcarriers: int) -> Floats:
    table = np.full(2**subcarriers, np.inf)
    table[0] = 0
    return table


def combined(first: Floats, second: Floats) -> Floats:
    """The best split of each set between two tables. It skips the infinite entries of the first."""
    table = np.full(len(first), np.inf)
    _min_plus_convolution(first, second, table)
    return table


def best_split(first: Floats, second: Floats, subset: int) -> tuple[float, int]:
    """One entry of `combined`, and the part of the set that the second table gets."""
    parts = np.flatnonzero(np.arange(len(first)) & ~subset == 0)
    totals = first[subset ^ parts] + second[parts]
    return float(totals.min()), int(parts[totals.argmin()])


@kernel
def _min_plus_convolution(first: Floats, second: Floats, table: Floats) -> None:
    for used in range(len(first)):
        if first[used] == math.inf:
            continue
        part = free = len(first) - 1 - used
        while True:
            table[used | part] = min(table[used | part], first[used] + second[part])
            if part == 0:
                break
            part = part - 1 & free
