"""A hash of all that Numba freezes into a kernel's machine code.

Numba alone watches the kernel's own file. It would keep the code after a called kernel or a constant had changed.
"""

import hashlib
import inspect
import pickle
from collections.abc import Callable, Iterator
from enum import Enum
from types import CodeType
from typing import Any


def fingerprint(function: Callable[..., Any], compiler: object) -> str:
    """It reads what is in memory, since an upgrade may have replaced the files meanwhile."""
    digest, functions = hashlib.sha256(repr(compiler).encode()), [function]
    for reached in functions:
        codes = list(_with_nested(reached.__code__))
        for code in codes:
            constants = [value for value in code.co_consts if not isinstance(value, CodeType)]
            digest.update(repr((code.co_code, code.co_names, code.co_varnames, constants)).encode())
        digest.update(_content(reached.__defaults__))
        names = [name for code in codes for name in code.co_names]
        for value in _named_in(reached.__globals__, names):
            if (called := getattr(value, "kernel_function", None)) is None:
                digest.update(_content(value))
            elif called not in functions:
                functions.append(called)
            if called is not None:
                digest.update(f"kernel {functions.index(called)}".encode())
    return digest.hexdigest()[:16]


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested(constant)


def _named_in(namespace: dict[str, Any], names: list[str]) -> Iterator[object]:
    """The values of those names, and of those attributes of the modules among them."""
    namespaces = [namespace]
    for found in namespaces:
        for value in (found[name] for name in names if name in found):
            if not inspect.ismodule(value):
                yield value
            elif not any(vars(value) is known for known in namespaces):
                namespaces.append(vars(value))


def _content(value: Any) -> bytes:
    if isinstance(value, type) and issubclass(value, Enum):
        return repr(list(value)).encode()
    if isinstance(value, type) and issubclass(value, tuple):
        return repr((getattr(value, "_fields", ()), getattr(value, "_field_defaults", {}))).encode()
    if callable(value):
        return str(getattr(value, "__name__", type(value))).encode()
    return pickle.dumps(value)
