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
from contextlib import suppress
from functools import partial, reduce
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import cloudpickle

from mecmodels.core.contract.problem import Problem
from mecmodels.core.errors import InputError
from mecmodels.core.runtime.lazy import Lazy
from mecmodels.core.runtime.threads import loading, one_at_a_time
from mecmodels.registry.problems import PROBLEMS, is_ours
from mecmodels.registry.sources import Sources, is_installed, user_files

_TOKEN = uuid.uuid4().hex


@dataclasses.dataclass(frozen=True)
class Parcel:
    name: str
    sender: tuple[str, int]
    sources: tuple[Sources, ...]
    """The user's modules. Installed ones must be installed there too."""
    pickled: bytes
    """The problem."""
    variables: dict[tuple[str, ...], bytes]
    """Those of its modules and their classes, which a program may have set since it imported them."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack, (self.name, self.sender, self.sources, self.pickled, self.variables)


class _Snapshot(NamedTuple):
    problem: Problem
    sources: tuple[Sources, ...]
    modules: list[tuple[ModuleType, object]]
    """Those that the problem uses, each with its `__spec__`, which reloading replaces."""

    def is_of(self, problem: Problem) -> bool:
        return self.problem is problem and all(module.__spec__ is spec for module, spec in self.modules)


_snapshots: dict[str, _Snapshot] = {}
"""The code of the problems that this process has registered or received, as it was then."""


def take_snapshot(problem: Problem, sources: tuple[Sources, ...] | None = None) -> _Snapshot:
    """From now on, an edit to its files changes it no more in a worker than it does here."""
    modules = _modules_of(problem)
    if sources is None:
        sources = tuple(Sources.of(root, *files) for root, files in user_files(modules).items())
    helpers = (sys.modules.get(name) for own in sources for name in own.module_names())
    used = dict.fromkeys([*modules, *(module for module in helpers if module and user_files([module]))])
    _snapshots[problem.name] = _Snapshot(problem, sources, [(module, module.__spec__) for module in used])
    return _snapshots[problem.name]


def with_problem(name: str, value: object) -> object:
    """What unpickles as `value` itself, once the receiver has the problem of that name."""
    return value if (parcel := parcel_of(name)) is None else _AfterParcel(parcel, value)


class _AfterParcel:
    def __init__(self, parcel: Parcel, value: object) -> None:
        self._contents = parcel, value

    def __reduce__(self) -> tuple[Any, ...]:
        return _second, self._contents


def _second(_: object, value: object) -> object:
    return value


def parcel_of(name: str) -> Parcel | None:
    if is_ours(problem := PROBLEMS[name]):
        return None
    with loading(), one_at_a_time():
        if not ((snapshot := _snapshots.get(name)) and snapshot.is_of(problem)):
            snapshot = take_snapshot(problem)
        variables = dict(pair for module, _ in snapshot.modules for pair in _variables_of(module))
        try:
            pickled = cloudpickle.dumps(problem)
        except Exception as error:
            raise InputError(f"the problem {name} cannot be sent to a worker process ({error})") from None
        return Parcel(name, (_TOKEN, os.getpid()), snapshot.sources, pickled, variables)


def fingerprint_of(name: str) -> list[str]:
    """It changes when the problem does. Results name our own code in their `versions`."""
    if (parcel := parcel_of(name)) is None:
        return []
    installed = [
        path.read_bytes() for module in _modules_of(PROBLEMS[name]) for path in _installed_files(module)
    ]
    return [own.digest for own in parcel.sources] + [
        hashlib.sha256(b"".join([parcel.pickled, *parcel.variables.values(), *installed])).hexdigest()
    ]


def _modules_of(problem: Problem) -> list[ModuleType]:
    return [sys.modules[name] for name in sorted(set(_homes(problem))) if name in sys.modules]


def _variables_of(module: ModuleType) -> Iterator[tuple[tuple[str, ...], bytes]]:
    """Each one's path of names, and its pickle. What cannot be pickled, such as a lock, stays as the file sets it."""
    if (name := module.__name__) == "__main__":  # Its functions are pickled with the values that they use.
        return
    scopes: dict[tuple[str, ...], object] = {(name,): module}
    for key, kind in vars(module).items():
        if type(kind) is type and kind.__module__ == name:
            scopes[name, key] = kind
    for path, scope in scopes.items():
        for key, value in vars(scope).items():
            is_code = callable(value) or hasattr(value, "__get__") or isinstance(value, ModuleType | Problem)
            if not (is_code or key.startswith("__")):
                with suppress(Exception):
                    yield (*path, key), cloudpickle.dumps(value)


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


def _unpack(*fields: Any) -> None:
    parcel = Parcel(*fields)
    if parcel.sender == (_TOKEN, os.getpid()):
        return
    with loading(), one_at_a_time(), warnings.catch_warnings(action="ignore"):
        # Another problem's modules may have the same names, so only the last one's are still in place.
        if not _snapshots or next(reversed(_snapshots.values())).sources != parcel.sources:
            for own in parcel.sources:
                _put_first(own)
        PROBLEMS[parcel.name] = problem = pickle.loads(parcel.pickled)
        for (module, *classes, name), value in parcel.variables.items():
            # If it cannot be imported, the problem came with its code and with the values that this uses.
            with suppress(ImportError):
                setattr(reduce(getattr, classes, importlib.import_module(module)), name, pickle.loads(value))
        _snapshots.pop(parcel.name, None)
        take_snapshot(problem, parcel.sources)


def _put_first(sources: Sources) -> None:
    """Make them what an import finds. A worker that has served an earlier study may hold an older copy."""
    sys.path.insert(0, str(sources.folder(keeper=PROBLEMS)))
    importlib.invalidate_caches()
    sources.forget_modules()
