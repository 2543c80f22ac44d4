"""Version 7.3 of MATLAB's files, which is HDF5, to the very values that version 7 gives.

Nothing outside the file is ever opened. h5py takes a while to import, so only the functions do.
"""

import math
from typing import IO, Any

import numpy as np

from mecmodels.core.errors import InputError
from mecmodels.core.runtime.threads import loading
from mecmodels.io.codecs import variables
from mecmodels.io.codecs.variables import Budget, Unreadable, matlab_object, read_each, simplified

_INTEGERS = (f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))
_NUMERIC = {"double", "single", "logical", *_INTEGERS}
_CELL_BYTES = 500  # What an element of a cell counts for: each is an object of its own in the file.


def parse_hdf5(file: IO[bytes]) -> dict[str, Any]:
    with loading():
        import h5py

    with h5py.File(file, "r") as root:
        return _fields(root, Budget(), ())


def _fields(group: Any, budget: Budget, parents: tuple[Any, ...]) -> dict[str, Any]:
    def size(name: str) -> int:
        return _size(_member(group, name))

    def read(name: str) -> Any:
        return _value(_member(group, name), budget, (*parents, group))

    # MATLAB keeps the insides of cells and objects in "#refs#" and "#subsystem#".
    sizes = {name: variables.attempt(size, name) for name in group if not name.startswith("#")}
    return read_each({name: n if isinstance(n, int) else 0 for name, n in sizes.items()}, read)


def _member(group: Any, name: str) -> Any:
    with loading():
        import h5py

    if not isinstance(group.get(name, getlink=True), h5py.HardLink):
        raise InputError("is a link, which we do not follow")
    return group[name]


def _size(node: Any) -> int:
    """In bytes, once read; 0 for a struct, whose fields count by themselves."""
    if "MATLAB_sparse" in node.attrs:
        return 8 * int(node.attrs["MATLAB_sparse"]) * (len(_member(node, "jc")) - 1)
    if not hasattr(node, "dtype"):
        return 0
    count = max(math.prod(node.shape), math.prod(node.chunks or ()))
    item_bytes = 2 if _class_of(node) == "char" else max(variables.NUMBER_BYTES, node.dtype.itemsize)
    return int(count * (_CELL_BYTES if node.dtype.kind == "O" else item_bytes))


def _value(node: Any, budget: Budget, parents: tuple[Any, ...]) -> Any:
    if len(parents) > variables.DEEPEST + 1 or node in parents:
        return variables.TOO_DEEP
    if not (kind := _class_of(node)):
        return Unreadable("has no MATLAB class, so the order of its axes is unknown")
    if node.attrs.get("MATLAB_empty") and kind != "string":
        return None
    if kind == "struct":
        budget.spend(_CELL_BYTES * len(node))
        return variables.STRUCT_ARRAY if _is_struct_array(node) else _fields(node, budget, parents)
    if kind == "cell":
        return _cells(node, budget, parents)
    if kind == "char":
        rows = np.atleast_2d(_array(node, budget)).astype("<u2")
        return simplified(np.array([row.tobytes().decode("utf-16-le", "replace") for row in rows]))
    if kind not in _NUMERIC:
        return matlab_object(kind)
    return simplified(_dense(node, budget) if "MATLAB_sparse" in node.attrs else _array(node, budget))


def _class_of(node: Any) -> str:
    kind = node.attrs.get("MATLAB_class", "")
    return kind.decode("latin1") if isinstance(kind, bytes) else str(kind)


def _is_struct_array(group: Any) -> bool:
    """Its fields are arrays of references, like cells, but have no class."""
    with loading():
        import h5py

    first = variables.attempt(_member, group, next(iter(group), ""))
    return isinstance(first, h5py.Dataset) and first.dtype.kind == "O" and not _class_of(first)


def _cells(node: Any, budget: Budget, parents: tuple[Any, ...]) -> list[Any] | Unreadable:
    cells, root = [], node.file
    for reference in _array(node, budget).ravel():
        if isinstance(cell := _value(root[reference], budget, (*parents, node)), Unreadable):
            return cell
        cells.append(cell)
    return cells


def _array(dataset: Any, budget: Budget) -> np.ndarray:
    """HDF5 lists MATLAB's axes from the last to the first."""
    with loading():
        import h5py

    if dataset.external or dataset.is_virtual:
        raise InputError("is stored in another file, which we do not open")
    if dataset.dtype.hasobject and not h5py.check_ref_dtype(dataset.dtype):
        raise InputError("is of a type that MATLAB does not write")
    budget.spend(_size(dataset))
    array = np.asarray(dataset[()]).T
    return np.asarray(array["real"] + 1j * array["imag"]) if array.dtype.names else array


def _dense(group: Any, budget: Budget) -> np.ndarray:
    """A matrix of zeros has neither `data` nor `ir`."""
    with loading():
        import scipy.sparse

    budget.spend(_size(group))
    data, rows, starts = (
        _array(_member(group, name), budget).ravel() if name in group else np.zeros(0)
        for name in ("data", "ir", "jc")
    )
    shape = (int(group.attrs["MATLAB_sparse"]), len(starts) - 1)
    matrix = scipy.sparse.csc_array((data, rows.astype(np.int64), starts.astype(np.int64)), shape)
    matrix.check_format()
    return np.asarray(matrix.toarray())
