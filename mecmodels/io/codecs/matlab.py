"""MATLAB's `.mat` files as dicts of arrays, numbers, texts, lists for cells and further dicts for structs.

SciPy takes a while to import, so only the functions do.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import numpy as np

from mecmodels.core.errors import InputError
from mecmodels.core.runtime.threads import loading
from mecmodels.io.codecs import variables
from mecmodels.io.codecs.matlab_hdf5 import parse_hdf5
from mecmodels.io.codecs.variables import Budget, attempt, matlab_object, read_each, simplified

_HEADER_TEXT_BYTES = 116
_HEADER_BYTES = 128
_HEADING_BYTES = 4096  # Ample for a variable's class, shape and name, packed or not.
_COMPRESSED = 15
_CELL, _SPARSE, _FUNCTION, _OPAQUE = 1, 5, 16, 17
_CELL_BYTES = 128


class _Stored(NamedTuple):
    """Where a variable is in the file, and what its heading says."""

    start: int
    length: int
    unpacked: int
    dense: int = 0
    """The size of a sparse matrix, once it is filled in."""
    object_class: str = ""


def mat_bytes(fields: dict[str, Any]) -> bytes:
    """Numbers become doubles and lists columns, as MATLAB users expect."""
    with loading():
        import scipy.io

    file = io.BytesIO()
    scipy.io.savemat(file, _for_matlab(fields), long_field_names=True, do_compression=True, oned_as="column")
    # SciPy writes the time into the header, and the same data should give the same file.
    return b"MATLAB 5.0 MAT-file".ljust(_HEADER_TEXT_BYTES) + file.getvalue()[_HEADER_TEXT_BYTES:]


def parse_mat(file: IO[bytes]) -> dict[str, Any]:
    """A file that holds one struct, and nothing else, stands for that struct's fields."""
    header = file.read(_HEADER_BYTES)
    if header.startswith(b"MATLAB 7.3") or header[-4:] in (b"\0\2IM", b"\2\0MI"):
        parse = parse_hdf5
    elif header[_HEADER_BYTES - 2 :] in (b"IM", b"MI"):
        parse = _parse_version_5
    else:
        raise InputError("this is not a binary .mat file of version 5 to 7.3; use save('file.mat', '-v7')")
    try:
        found = parse(file)
    except (OSError, RuntimeError, KeyError, ValueError, struct.error, zlib.error) as error:
        raise InputError(f"the .mat file is cut or damaged: {error}") from None
    [only, *others] = found.values() or [None]
    return only if isinstance(only, dict) and not others else found


def _parse_version_5(file: IO[bytes]) -> dict[str, Any]:
    """Versions 6 and 7 have this layout too."""
    with loading():
        import scipy.io

    file.seek(0)
    header, budget = file.read(_HEADER_BYTES), Budget()
    listed = dict(_listing(file, "<" if header.endswith(b"IM") else ">"))
    listed.pop("", None)  # MATLAB's own store for the insides of objects.

    def read(name: str) -> Any:
        if (stored := listed[name]).object_class:
            return matlab_object(stored.object_class)
        budget.spend(stored.unpacked)
        file.seek(stored.start)
        alone = io.BytesIO(header + file.read(stored.length))
        return _plain(scipy.io.loadmat(alone, spmatrix=False)[name], budget, 0)

    return read_each({name: stored.unpacked + stored.dense for name, stored in listed.items()}, read)


def _listing(file: IO[bytes], order: str) -> Iterator[tuple[str, _Stored]]:
    """SciPy's own listing gives no sizes in bytes, and fails on a file that holds an object."""
    start, end = _HEADER_BYTES, file.seek(0, io.SEEK_END)
    while start < end:
        file.seek(start)
        kind, size = struct.unpack(f"{order}II", tag := file.read(8))
        if start + 8 + size > end:
            raise ValueError("a variable ends after the file does")
        heading = file.read(min(size, _HEADING_BYTES))
        heading = zlib.decompressobj().decompress(heading, 1024) if kind == _COMPRESSED else tag + heading
        stored = _Stored(start, 8 + size, unpacked=struct.unpack_from(f"{order}II", heading)[1])
        if stored.unpacked:
            yield _described(stored, heading, order)
        start += stored.length


def _described(stored: _Stored, heading: bytes, order: str) -> tuple[str, _Stored]:
    flags, at = _element(heading, 8, order)
    kind = struct.unpack_from(f"{order}I", flags)[0] & 0xFF
    second, at = _element(heading, at, order)
    name, at = _element(heading, at, order)
    if kind == _OPAQUE:  # It has no shape: its name comes second, and its class fourth.
        object_class = _element(heading, at, order)[0].decode("latin1")
        return second.decode("latin1"), stored._replace(object_class=object_class or "object")
    count = math.prod(np.frombuffer(second, f"{order}u4").tolist())
    if kind == _FUNCTION:
        stored = stored._replace(object_class="function_handle")
    elif kind == _SPARSE:
        stored = stored._replace(dense=8 * count)
    elif kind == _CELL:  # Each element becomes an object of its own.
        stored = stored._replace(unpacked=max(stored.unpacked, _CELL_BYTES * count))
    else:
        stored = stored._replace(unpacked=max(stored.unpacked, count))
    return name.decode("latin1"), stored


def _element(data: bytes, at: int, order: str) -> tuple[bytes, int]:
    """A tagged run of bytes, and where the next begins. Up to 4 bytes may lie in the tag itself."""
    kind, size = struct.unpack_from(f"{order}II", data, at)
    if small := kind >> 16:
        return data[at + 4 : at + 4 + small], at + 8
    return data[at + 8 : at + 8 + size], at + 8 + size + -size % 8


def _plain(value: Any, budget: Budget, depth: int) -> Any:
    with loading():
        import scipy.io
        import scipy.sparse

    if depth > variables.DEEPEST:
        return variables.TOO_DEEP
    if scipy.sparse.issparse(value):
        budget.spend(8 * math.prod(value.shape))
        value.check_format()
        value = value.toarray()
    if isinstance(value, scipy.io.matlab.MatlabOpaque):
        return matlab_object("string" if "'string'" in str(value) else "object")
    if isinstance(value, scipy.io.matlab.MatlabFunction):
        return matlab_object("function_handle")
    if not isinstance(value, np.ndarray) or value.size == 0:
        return None
    if value.dtype.names and value.size > 1:
        return variables.STRUCT_ARRAY
    if value.dtype.names:
        return {name: attempt(_plain, value[name].item(), budget, depth + 1) for name in value.dtype.names}
    if value.dtype.kind == "O":
        cells = [_plain(cell, budget, depth + 1) for cell in value.ravel()]
        return next((cell for cell in cells if isinstance(cell, variables.Unreadable)), cells)
    budget.spend(value.size * max(0, variables.NUMBER_BYTES - value.itemsize))
    return simplified(value)


def _for_matlab(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _for_matlab(item) for name, item in value.items()}
    if isinstance(value, str):
        return value
    array = np.zeros((0, 0)) if value is None else np.asarray(value)
    return array.astype({"U": object, "b": bool}.get(array.dtype.kind, float))
