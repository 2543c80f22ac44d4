"""NumPy's `.npz` files, as dicts. A dot in a name nests, as in `solution.server`. Nothing is ever unpickled."""

import io
import math
import zipfile
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from mecmodels.core.codecs.files import require_small
from mecmodels.core.errors import InputError


def npz_bytes(variables: dict[str, Any]) -> bytes:
    file = io.BytesIO()
    np.savez_compressed(file, allow_pickle=False, **dict(_flat(variables, "")))
    return file.getvalue()


def parse_npz(content: bytes) -> dict[str, Any]:
    variables: dict[str, Any] = {}
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            require_small(sum(member.file_size for member in archive.infolist()))
            for member in archive.namelist():
                with archive.open(member) as file:
                    array = _array(name := member.removesuffix(".npy"), file)
                outer, dot, inner = name.partition(".")
                value = None if array.size == 0 else array.item() if array.ndim == 0 else array
                (variables.setdefault(outer, {}) if dot else variables)[inner or outer] = value
    except InputError:
        raise
    except Exception as error:  # Of zipfile, zlib or NumPy's header parser.
        raise InputError(f"the .npz file is cut or damaged: {error}") from None
    return variables


def _array(name: str, file: IO[bytes]) -> np.ndarray:
    major, _ = np.lib.format.read_magic(file)
    header = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
    shape, _, dtype = header(file)
    if dtype.hasobject:
        raise InputError(
            f"{name}: holds Python objects, which need pickle; save numbers, with -1 or NaN for none"
        )
    require_small(math.prod(shape) * max(1, dtype.itemsize))
    file.seek(0)
    array: np.ndarray = np.lib.format.read_array(file, allow_pickle=False)
    return array


def _flat(variables: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield prefix + name, np.zeros(0) if value is None else np.asarray(value)
