"""The process in which a user's own method runs."""

import importlib.util
import inspect
import pickle
import pkgutil
import random
import sys
import traceback
from collections.abc import Callable
from functools import partial, reduce
from importlib import machinery
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from mecmodels.core.deadline import preparation
from mecmodels.core.errors import InputError, NotApplicable, SolverError
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.core.runtime.child import Send
from mecmodels.harness.own.module_values import module_values
from mecmodels.harness.own.watcher import Watcher
from mecmodels.io.decisions.assignments import BrokenAssignment
from mecmodels.io.records.loading import load_solution
from mecmodels.registry.sources import Sources, is_installed, strings_in, user_files

_function: Callable[..., Any]
_watcher: Watcher
_source_of: dict[Path, bytes] = {}
"""The user's modules as the study has fingerprinted them. These run, whatever happens to the files."""


class Description(NamedTuple):
    parameters: list[str]
    """The method's options; "**" stands for any."""
    files: dict[Path, list[Path]]
    """The user's modules that were imported with it, by their root folders."""
    values: dict[str, dict[str, str]]
    """Of those modules; see `module_values`."""


def load(send: Send, target: str | bytes, sources: list[Sources], folders: list[Path]) -> None:
    """Import the method. Each of `folders` holds one of `sources` on this machine."""
    global _function, _watcher
    placed = list(zip(folders, sources, strict=True))
    _source_of.update({folder / name: text for folder, own in placed for name, text in own.files.items()})
    _watcher = Watcher(send, {folder: own.root for folder, own in placed}, list(_source_of))
    _watcher.note_named(word for own in sources for word in own.strings())
    if isinstance(target, bytes):
        _watcher.note_named(strings_in(target))
    sys.path[:0] = [str(folder) for folder in folders or [Path.cwd()]]
    sys.path_hooks.insert(0, _finder_of_user_modules)
    sys.path_importer_cache.clear()
    _watcher.start()
    try:
        _function = pickle.loads(target) if isinstance(target, bytes) else _named(target, Path(sys.path[0]))
    except (Exception, SystemExit) as error:
        raise SolverError(f"importing it {_raised(error)}") from None
    if not callable(_function):
        raise SolverError(f"it is not a function, but of type {type(_function).__name__}")


def describe(_: Send) -> Description:
    modules = [module for module in list(sys.modules.values()) if inspect.ismodule(module)]
    with _watcher.unobserved():
        return Description(_parameters(), user_files(modules), module_values(modules))


def run(_: Send, instance: Instance, seed: int, pickled_options: bytes) -> Solution | None:
    """The function gets arrays of its own, and seeded global generators. Only its own time counts."""
    with preparation:
        _watcher.note_named(strings_in(pickled_options))
        options = pickle.loads(pickled_options)
        seed_is_bound = isinstance(_function, partial) and "seed" in _function.keywords
        if "seed" in _parameters() and not seed_is_bound:
            options["seed"] = seed
        _seed_global_generators(seed)
        copies = {name: value.copy() for name, value in instance if isinstance(value, np.ndarray)}
        own_copy = instance.model_copy(update=copies)
    try:
        answer = _function(own_copy, **options)
    except NotApplicable:
        raise
    except (Exception, SystemExit) as error:
        raise SolverError(f"it {_raised(error)}") from None
    with preparation:
        return None if answer is None else _solution_in(answer, instance)


def _seed_global_generators(seed: int) -> None:
    random.seed(seed)
    np.random.seed(seed % 2**32)  # noqa: NPY002
    if torch := sys.modules.get("torch"):
        torch.manual_seed(seed)


def _solution_in(answer: Any, instance: Instance) -> Solution:
    try:
        if isinstance(answer, str):
            raise InputError("a solution must be a dict of its fields or a result, not str")
        return load_solution(instance, answer)
    except BrokenAssignment as error:
        raise SolverError(str(error)) from None
    except InputError as error:
        raise SolverError(f"its answer is not a solution: {error}") from None


class _SourceLoader(machinery.SourceFileLoader):
    """Never uses bytecode. That is trusted by a file's size and its time in seconds, and can miss a quick edit."""

    def get_code(self, fullname: str) -> CodeType:
        _watcher.note_module(path := Path(self.path))
        source = _source_of[path] if path in _source_of else self.get_data(self.path)
        return self.source_to_code(source, self.path)


class _ExtensionLoader(machinery.ExtensionFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        _watcher.note_module(Path(self.path))
        super().exec_module(module)


def _finder_of_user_modules(folder: str) -> machinery.FileFinder:
    with _watcher.unobserved():
        if not Path(folder).is_dir() or is_installed(Path(folder).resolve()):
            raise ImportError("left to the usual finders")
    return machinery.FileFinder(
        folder,
        (_ExtensionLoader, machinery.EXTENSION_SUFFIXES),
        (_SourceLoader, machinery.SOURCE_SUFFIXES),
        (machinery.SourcelessFileLoader, machinery.BYTECODE_SUFFIXES),
    )


def _parameters() -> list[str]:
    try:
        parameters = list(inspect.signature(_function).parameters.values())[1:]
    except ValueError:
        return []
    return [
        "**" if p.kind is p.VAR_KEYWORD else p.name
        for p in parameters
        if p.kind not in (p.POSITIONAL_ONLY, p.VAR_POSITIONAL)
    ]


def _named(target: str, folder: Path) -> Any:
    place, _, function = target.rpartition(":")
    if folder / place not in _source_of:
        return pkgutil.resolve_name(target)
    name = Path(place).stem if Path(place).stem not in sys.modules else f"own_{Path(place).stem}"
    loader = _SourceLoader(name, str(folder / place))
    spec = importlib.util.spec_from_loader(name, loader)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    loader.exec_module(module)
    return reduce(getattr, function.split("."), module)


def _raised(error: BaseException) -> str:
    """With the last line of the user's own code that it passed."""
    with _watcher.unobserved():
        frames = [
            frame
            for frame in traceback.extract_tb(error.__traceback__)
            if not frame.filename.startswith("<frozen") and not is_installed(Path(frame.filename).resolve())
        ]
    where = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"raised {type(error).__name__}: {str(error)[:500]}{where}"
