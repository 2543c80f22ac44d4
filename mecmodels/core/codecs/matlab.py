"""MATLAB's `.mat` files, up to version 7, as dicts of arrays, numbers, texts and further dicts.

SciPy takes a while to import, so only the functions do.
"""

import io
import math
import struct
import zlib
from contextlib import suppress
from typing import Any

import numpy as np

from mecmodels.core.codecs.files import require_small
from mecmodels.core.errors import InputError

_AS_V7 = "save it as version 7, with save('file.mat', '-v7')"
_HEADER_BYTES = 128
_COMPRESSED = 15
_DEEPEST = 16


def mat_bytes(variables: dict[str, Any]) -> bytes:
    """Numbers become doubles and lists columns, as MATLAB users expect."""
    import scipy.io

    file = io.BytesIO()
    scipy.io.savemat(
        file, _for_matlab(variables), long_field_names=True, do_compression=True, oned_as="column"
    )
    return file.getvalue()


def parse_mat(content: bytes) -> dict[str, Any]:
    """A file that holds one struct, and nothing else, stands for that struct's fields."""
    import scipy.io

    if content.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError(f"this is a version 7.3 (HDF5) file; {_AS_V7}")
    if content[_HEADER_BYTES - 2 : _HEADER_BYTES] not in (b"IM", b"MI"):
        raise InputError(f"this is not a binary .mat file of version 5 to 7; {_AS_V7}")
    try:
        _require_small(content)
        stored = scipy.io.loadmat(io.BytesIO(content), spmatrix=False)
        variables = {
            name: _plain(name, value, 0) for name, value in stored.items() if not name.startswith("__")
        }
    except InputError:
        raise
    except Exception as error:  # SciPy's reader has no exception of its own.
        raise InputError(f"the .mat file is cut or damaged: {error}") from None
    [only, *others] = variables.values() or [None]
    return only if isinstance(only, dict) and not others else variables


def _require_small(content: bytes) -> None:
    """Add up the variables' sizes before SciPy unpacks them."""
    import scipy.io

    order, at, total = "<" if content[126:128] == b"IM" else ">", _HEADER_BYTES, 0
    while at < len(content):
        kind, size = struct.unpack_from(f"{order}II", content, at)
        at += 8 + size
        if at > len(content):
            raise ValueError("a variable ends after the file does")
        if kind == _COMPRESSED:
            _, size = struct.unpack(f"{order}II", zlib.decompressobj().decompress(content[at - size : at], 8))
        require_small(total := total + size)
    with suppress(TypeError):  # SciPy cannot list a file that holds MATLAB objects.
        require_small(sum(math.prod(shape) for _, shape, _ in scipy.io.whosmat(io.BytesIO(content))))


def _for_matlab(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _for_matlab(item) for name, item in value.items()}
    if isinstance(value, str):
        return value
    array = np.zeros((0, 0)) if value is None else np.asarray(value)
    return array.astype({"U": object, "b": bool}.get(array.dtype.kind, float))


def _plain(name: str, value: Any, depth: int) -> Any:
    import scipy.io
    import scipy.sparse

    if depth > _DEEPEST:
        raise InputError(f"{name}: is nested more than {_DEEPEST} deep")
    if scipy.sparse.issparse(value):
        require_small(8 * math.prod(value.shape))
        value = value.toarray()
    if isinstance(value, scipy.io.matlab.MatlabOpaque) and "'string'" in str(value):
        raise InputError("holds a \"string\", which only MATLAB can read; write text in 'single quotes'")
    if isinstance(value, scipy.io.matlab.MatlabOpaque | scipy.io.matlab.MatlabFunction):
        return "a MATLAB object"
    if not isinstance(value, np.ndarray) or value.size == 0:
        return None
    if value.dtype.names and value.size == 1:
        return {field: _plain(field, value[field].item(), depth + 1) for field in value.dtype.names}
    if value.dtype.kind in "OV":
        return [_plain(name, cell, depth + 1) for cell in value.ravel()]
    return value.item() if value.size == 1 else value
