"""Sets as bit masks: bit i of an integer says whether the set holds element i.

As for Python's own sets, `|` is the union and `&` the intersection. A table with one entry for each subset is
indexed by the mask. The functions that are typed `Any` take arrays of sets too.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from mecmodels.core.arrays import Floats, Ints

EMPTY = 0


def singleton(element: int) -> int:
    """Give it a Python integer: NumPy's would overflow from element 63 on."""
    return 1 << element


def full_set(size: int) -> int:
    return (1 << size) - 1


def subset_of(elements: Iterable[int]) -> int:
    return sum(singleton(int(element)) for element in elements)


def members(subset: int) -> list[int]:
    return [element for element in range(subset.bit_length()) if holds(subset, element)]


def holds(subset: Any, element: int) -> Any:
    return (subset >> element) & 1 == 1


def without(subset: Any, removed: Any) -> Any:
    """The difference of two sets."""
    return subset & ~removed


def subsets_within(whole: int) -> Ints:
    """Every subset of `whole`, by rising mask."""
    candidates = np.arange(whole + 1)
    return np.flatnonzero(without(candidates, whole) == EMPTY)


def previous_subset(part: int, whole: int) -> int:
    """The subset of `whole` with the next lower mask. From `whole` down to `EMPTY`, this visits each once."""
    return (part - 1) & whole


def subset_sums(values: Floats) -> Floats:
    """The table of the sum over each subset."""
    sums = np.zeros(1)
    for value in values:
        sums = np.append(sums, sums + value)
    return sums


def subset_sizes(size: int) -> Floats:
    """The table of each subset's number of elements."""
    return subset_sums(np.ones(size))


def by_complement(table: Floats) -> Floats:
    """A view whose entry for each set is the table's for all other elements. Their masks run backwards."""
    return table[::-1]
