"""What the readers of workspaces share. Each variable is read by itself, so that none can block another."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from mecmodels.core.errors import InputError
from mecmodels.core.errors import Unreadable as Unreadable
from mecmodels.core.files import require_small

DEEPEST = 16
NUMBER_BYTES = 8
"""What a number counts for at least: however it is stored, it becomes a double."""


STRING = Unreadable("is a \"string\", which only MATLAB can read; write text in 'single quotes'")
STRUCT_ARRAY = Unreadable("is an array of structs; save one struct, or an array of numbers")
TOO_DEEP = Unreadable(f"is nested more than {DEEPEST} deep")


def matlab_object(kind: str) -> Unreadable:
    if kind == "string":
        return STRING
    return Unreadable(f"is of MATLAB's class {kind!r:.40}; save an array of numbers, or text")


class Budget:
    """The size limit, which the variables of a file share."""

    def __init__(self) -> None:
        self._spent = 0

    def spend(self, size: int) -> None:
        require_small(self._spent + size)
        self._spent += size


def read_each(sizes: Mapping[str, int], read: Callable[[str], Any]) -> dict[str, Any]:
    """The smallest come first, so that it is the largest that the size limit leaves out."""
    variables = dict.fromkeys(sizes)
    for name in sorted(sizes, key=sizes.__getitem__):
        variables[name] = attempt(read, name)
    return variables


def attempt(read: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return read(*arguments)
    except InputError as error:
        return Unreadable(str(error))
    except Exception as error:  # SciPy, h5py, zlib and NumPy have no exception in common.
        return Unreadable(f"is cut or damaged: {error!r:.100}")


def simplified(array: np.ndarray) -> Any:
    """MATLAB has only arrays: an empty one is None, and one of one element is that element."""
    return None if array.size == 0 else array.item() if array.size == 1 else array


def first_unreadable(value: object) -> Unreadable | None:
    """The value itself, or a part of its structs and cells."""
    if isinstance(value, dict | list):
        parts = value.values() if isinstance(value, dict) else value
        return next(filter(None, map(first_unreadable, parts)), None)
    return value if isinstance(value, Unreadable) else None
