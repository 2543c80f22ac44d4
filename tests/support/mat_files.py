"""Write the `.mat` files that SciPy cannot: version 7.3, and those that hold MATLAB's objects."""

import struct
from typing import NamedTuple

import h5py
import numpy as np
import scipy.io
import scipy.sparse


class Object(NamedTuple):
    matlab_class: str


def save_v7(path, variables):
    objects = {name: value for name, value in variables.items() if isinstance(value, Object)}
    scipy.io.savemat(path, {n: v for n, v in variables.items() if n not in objects}, do_compression=True)
    with path.open("ab") as file:
        for name, value in objects.items():
            texts = (_element(1, text.encode()) for text in (name, "MCOS", value.matlab_class))
            file.write(
                _element(14, _element(6, struct.pack("II", 17, 0)) + b"".join(texts) + _element(14, b""))
            )


def _element(kind, data):
    return struct.pack("II", kind, len(data)) + data + bytes(-len(data) % 8)


def save_v73(path, variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            _write(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def _write(group, name, value):
    if isinstance(value, Object):
        node, kind = (
            group.create_dataset(name, data=np.uint32([[0xDD000000, 2, 1, 1, 1, 1]])),
            value.matlab_class,
        )
    elif isinstance(value, dict):
        node, kind = group.create_group(name), "struct"
        for field, item in value.items():
            _write(node, field, item)
    elif isinstance(value, str):
        node, kind = (
            group.create_dataset(name, data=np.frombuffer(value.encode("utf-16-le"), "u2")[:, None]),
            "char",
        )
    elif scipy.sparse.issparse(value):
        node, kind = group.create_group(name), "double"
        node.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
        node["jc"] = value.indptr.astype("u8")
        if value.nnz:
            node["data"], node["ir"] = value.data, value.indices.astype("u8")
    else:
        node, kind = _write_array(group, name, np.atleast_2d(value))
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


def _write_array(group, name, array):
    if array.size == 0:
        group[name] = np.uint64(array.shape)
        group[name].attrs["MATLAB_empty"] = np.uint8(1)
        return group[name], "double"
    while array.ndim > 2 and array.shape[-1] == 1:
        array = array[..., 0]
    if array.dtype.kind in "OU":
        store = group.file.require_group("#refs#")
        cells = [_write(store.create_group(str(len(store))), "cell", cell).ref for cell in array.flat]
        array, kind = np.array(cells, h5py.ref_dtype).reshape(array.shape), "cell"
    elif array.dtype.kind == "c":
        array, kind = np.rec.fromarrays([array.real, array.imag], names="real,imag"), "double"
    else:
        array, kind = (array.astype("u1"), "logical") if array.dtype == bool else (array * 1.0, "double")
    return group.create_dataset(name, data=array.T), kind
