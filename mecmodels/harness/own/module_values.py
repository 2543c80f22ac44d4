"""The values in a user's modules, in a form that two processes can compare."""

import hashlib
from collections.abc import Iterable, Mapping
from numbers import Number
from pathlib import PurePath
from types import CodeType, FunctionType, ModuleType

import numpy as np

from mecmodels.registry.sources import user_files

_DEEPEST = 5
_MOST_ITEMS = 30


def module_values(modules: Iterable[ModuleType]) -> dict[str, dict[str, str]]:
    """For each of the user's modules, a hash of each of its public values."""
    return {
        module.__name__: {
            name: hashlib.sha256(repr(_outline(value, module.__name__, _DEEPEST)).encode()).hexdigest()
            for name, value in list(vars(module).items())
            if not name.startswith("_") and not isinstance(value, ModuleType)
        }
        for module in modules
        if user_files([module])
    }


def _outline(value: object, module: str, depth: int) -> object:
    """Unlike a pickle or a repr, this holds no address, and does not depend on the order of a set."""
    if value is None or isinstance(value, Number | str | bytes | PurePath):
        return repr(value)
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    parts = _parts(value, module) if depth else []
    return (
        type(value).__name__,
        len(parts),
        [_outline(part, module, depth - 1) for part in parts[:_MOST_ITEMS]],
    )


def _parts(value: object, module: str) -> list[object]:
    """Of an object or a class, only the public attributes count."""
    if isinstance(value, set | frozenset):
        return [*sorted(map(repr, value))]
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, FunctionType):
        return [value.__code__, value.__defaults__, value.__kwdefaults__]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, ModuleType) or (isinstance(value, type) and value.__module__ != module):
        return [value.__name__]
    attributes = getattr(value, "__dict__", {})
    return [(name, attributes[name]) for name in sorted(attributes) if not name.startswith("_")]
