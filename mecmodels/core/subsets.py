"""Sets as bit masks: bit i of an index says whether the set holds element i."""

from collections.abc import Iterable

import numpy as np

from mecmodels.core.arrays import Floats


def subset_sums(values: Floats) -> Floats:
    """The sum over every subset."""
    sums = np.zeros(1)
    for value in values:
        sums = np.append(sums, sums + value)
    return sums


def members(subset: int) -> list[int]:
    return [element for element in range(subset.bit_length()) if subset >> element & 1]


def subset_of(elements: Iterable[int]) -> int:
    return sum(1 << int(element) for element in elements)
