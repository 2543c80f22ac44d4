"""A binary heap of the rows of an array, for kernels. The row with the lowest key comes first."""

from mecmodels.core.arrays import Floats
from mecmodels.kernels.jit import kernel

KEY = 0
"""The column that holds it."""


@kernel
def push(heap: Floats, size: int, row: Floats) -> None:
    place = size
    while place and row[KEY] < heap[(place - 1) // 2, KEY]:
        _copy(heap[(place - 1) // 2], heap[place])
        place = (place - 1) // 2
    _copy(row, heap[place])


@kernel
def replace_first(heap: Floats, size: int, row: Floats) -> None:
    place, child = 0, 1
    while child < size:
        if child + 1 < size and heap[child + 1, KEY] < heap[child, KEY]:
            child += 1
        if row[KEY] <= heap[child, KEY]:
            break
        _copy(heap[child], heap[place])
        place, child = child, 2 * child + 1
    _copy(row, heap[place])


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for column in range(len(source)):
        target[column] = source[column]
