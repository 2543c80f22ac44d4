"""NumPy's `.npz` files, as dicts. A dot in a name nests, as in `solution.server`. Nothing is ever unpickled."""

import io
import math
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import IO, Any

import numpy as np

from mecmodels.core.errors import InputError
from mecmodels.core.files import require_small
from mecmodels.io.codecs.variables import NUMBER_BYTES, Budget, attempt, read_each

_HEADER_BYTES = 2**16  # NumPy would read any length that a header claims, before it refuses a long one.


def npz_bytes(variables: dict[str, Any]) -> bytes:
    file = io.BytesIO()
    arrays: dict[str, Any] = dict(_flat(variables, ""))
    # NumPy would pickle these, and before 2.2 it cannot be told not to.
    if pickled := [name for name, value in arrays.items() if np.asarray(value).dtype.hasobject]:
        raise InputError(f"{pickled[0]}: holds objects, which an .npz file cannot")
    np.savez_compressed(file, **arrays)
    return file.getvalue()


def parse_npz(file: IO[bytes]) -> dict[str, Any]:
    try:
        archive = zipfile.ZipFile(file)
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise InputError(f"the .npz file is cut or damaged: {error}") from None
    with archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
        flat = read_each(sizes, partial(_value, archive, Budget()))
    return _nested({member.removesuffix(".npy"): value for member, value in flat.items()})


def parse_npy(content: bytes) -> Any:
    """One bare array, or else `Unreadable`."""
    return attempt(_array, io.BytesIO(content), Budget())


def _value(archive: zipfile.ZipFile, budget: Budget, member: str) -> Any:
    require_small(archive.getinfo(member).file_size)
    with archive.open(member) as file:
        return _array(file, budget)


def _array(file: IO[bytes], budget: Budget) -> Any:
    major, _ = np.lib.format.read_magic(file)
    header = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
    shape, _, dtype = header(io.BytesIO(file.read(_HEADER_BYTES)))
    if dtype.hasobject:
        raise InputError("holds Python objects, which need pickle; save numbers, with -1 or NaN for none")
    budget.spend(math.prod(shape) * max(NUMBER_BYTES, dtype.itemsize))
    file.seek(0)
    array = np.lib.format.read_array(file, allow_pickle=False)
    return None if array.size == 0 else array.item() if array.ndim == 0 else array


def _nested(flat: dict[str, Any]) -> dict[str, Any]:
    variables: dict[str, Any] = {}
    for name, value in flat.items():
        outer, _, inner = name.partition(".")
        if inner and outer not in flat:
            variables.setdefault(outer, {})[inner] = value
        else:
            variables[name] = value
    return variables


def _flat(variables: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield prefix + name, np.zeros(0) if value is None else np.asarray(value)
