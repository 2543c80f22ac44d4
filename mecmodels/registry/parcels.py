"""A problem from outside with its code, for a process that may never have heard of it, or may hold an older copy."""

import dataclasses
import hashlib
import importlib
import os
import pickle
import sys
import uuid
import warnings
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle
import numpy as np

from mecmodels.core.contract.problem import Problem
from mecmodels.core.errors import InputError
from mecmodels.core.runtime.lazy import Lazy
from mecmodels.core.runtime.threads import loading, one_at_a_time
from mecmodels.registry.problems import PROBLEMS, is_ours
from mecmodels.registry.sources import Sources, is_installed, user_files

_TOKEN = uuid.uuid4().hex
_PLAIN = (bool, int, float, str, tuple, list, dict, np.ndarray, np.generic, type(None))


@dataclasses.dataclass(frozen=True)
class Parcel:
    name: str
    sender: tuple[str, int]
    sources: tuple[Sources, ...]
    """The user's modules. Installed ones must be installed there too."""
    pickled: bytes
    """The problem, and the plain variables of its modules, which a program may have set since it imported them."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack, (self.name, self.sender, self.sources, self.pickled)


_sources: dict[str, tuple[Problem, tuple[Sources, ...]]] = {}
"""Of the problems that this process has sent or received, as they were then."""


class WithProblem:
    """Unpickles as `value` itself, once the receiver has the problem of that name."""

    def __init__(self, name: str, value: object) -> None:
        self._contents = parcel_of(name), value

    def __reduce__(self) -> tuple[Any, ...]:
        return _second, self._contents


def _second(_: object, value: object) -> object:
    return value


def parcel_of(name: str) -> Parcel | None:
    if is_ours(problem := PROBLEMS[name]):
        return None
    with loading(), one_at_a_time():
        modules = _modules_of(problem)
        if name not in _sources or _sources[name][0] is not problem:
            _sources[name] = (
                problem,
                tuple(Sources.of(root, *files) for root, files in user_files(modules).items()),
            )
        variables = {
            module.__name__: _variables_of(module) for module in modules if module.__name__ != "__main__"
        }
        try:
            pickled = cloudpickle.dumps((problem, variables))
        except Exception as error:
            raise InputError(f"the problem {name} cannot be sent to a worker process ({error})") from None
        return Parcel(name, (_TOKEN, os.getpid()), _sources[name][1], pickled)


def fingerprint_of(name: str) -> list[str]:
    """It changes when the problem does. Results name our own code in their `versions`."""
    if (parcel := parcel_of(name)) is None:
        return []
    installed = [
        path.read_bytes() for module in _modules_of(PROBLEMS[name]) for path in _installed_files(module)
    ]
    return [own.digest for own in parcel.sources] + [
        hashlib.sha256(b"".join([parcel.pickled, *installed])).hexdigest()
    ]


def _modules_of(problem: Problem) -> list[ModuleType]:
    return [sys.modules[name] for name in sorted(set(_homes(problem))) if name in sys.modules]


def _variables_of(module: ModuleType) -> dict[str, object]:
    return {
        name: value
        for name, value in vars(module).items()
        if isinstance(value, _PLAIN) and not name.startswith("_")
    }


def _homes(part: object) -> Iterator[str]:
    """The modules of a problem's functions and classes, apart from ours."""
    if isinstance(part, partial):
        yield from _homes(part.func)
    elif callable(part):
        home = getattr(part.load() if isinstance(part, Lazy) else part, "__module__", None)
        yield from [home] if home and not home.startswith("mecmodels.") else []
    elif isinstance(part, Mapping) or dataclasses.is_dataclass(part):
        for value in (part if isinstance(part, Mapping) else vars(part)).values():
            yield from _homes(value)


def _installed_files(module: ModuleType) -> list[Path]:
    """Those of its whole package, if that is installed."""
    if not (file := Path(getattr(module, "__file__", None) or "")).is_file() or not is_installed(
        file.resolve()
    ):
        return []
    top = sys.modules[module.__name__.partition(".")[0]]
    return [
        path for folder in getattr(top, "__path__", ()) for path in sorted(Path(folder).rglob("*.py"))
    ] or [file]


def _unpack(name: str, sender: tuple[str, int], sources: tuple[Sources, ...], pickled: bytes) -> None:
    if sender == (_TOKEN, os.getpid()):
        return
    with loading(), one_at_a_time(), warnings.catch_warnings(action="ignore"):
        if name not in _sources or _sources[name][1] != sources:
            for own in sources:
                _put_first(own)
        problem, variables = pickle.loads(pickled)
        for module in variables.keys() & sys.modules.keys():
            vars(sys.modules[module]).update(variables[module])
        PROBLEMS[name], _sources[name] = problem, (problem, sources)


def _put_first(sources: Sources) -> None:
    """Make them what an import finds. A worker that has served an earlier study may hold an older copy."""
    sys.path.insert(0, str(sources.folder(keeper=PROBLEMS)))
    importlib.invalidate_caches()
    for file in sources.files:
        name = file.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
        held = getattr(sys.modules.get(name), "__file__", None)
        if held and name != "__main__" and not is_installed(Path(held).resolve()):
            del sys.modules[name]
