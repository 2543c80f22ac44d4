"""Arrays of records, whose named fields the kernels read and write in place."""

from typing import Any, TypeAlias

import numpy as np

Records: TypeAlias = np.recarray[Any, Any]


def record_type(**fields: type) -> np.dtype[Any]:
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def zeroed(shape: int | tuple[int, int], record: np.dtype[Any]) -> Records:
    return np.zeros(shape, dtype=record).view(np.recarray)
