"""A binary heap in a structured array, for kernels. The record with the lowest `bound` comes first.

The caller keeps the `size`: the heap is the array's first `size` records.
"""

from typing import Any

from mecmodels.kernels.jit import kernel

Records = Any
"""A structured array, whose fields NumPy's types cannot state."""
Record = Any
"""One of its entries. It is a view, so assigning to a field writes to the array."""


@kernel
def push(heap: Records, size: int, record: Record) -> None:
    """Copy `record` into the heap, which then holds `size` + 1."""
    place = size
    while place > 0:
        parent = (place - 1) // 2
        if not record["bound"] < heap[parent]["bound"]:
            break
        heap[place] = heap[parent]
        place = parent
    heap[place] = record


@kernel
def replace_first(heap: Records, size: int, record: Record) -> None:
    """Remove the first record, and copy `record` in. It must lie outside the heap."""
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and heap[child + 1]["bound"] < heap[child]["bound"]:
            child += 1
        if record["bound"] <= heap[child]["bound"]:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = record
