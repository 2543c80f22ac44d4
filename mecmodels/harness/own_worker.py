"""The process in which a user's own method runs."""

import importlib.util
import inspect
import pickle
import pkgutil
import random
import sys
import traceback
from collections.abc import Callable
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from mecmodels.core.child import Send
from mecmodels.core.errors import InputError, NotApplicable, SolverError
from mecmodels.core.instance import Instance, Solution
from mecmodels.formats.assignments import BrokenAssignment
from mecmodels.formats.records import load_solution
from mecmodels.harness.sources import is_installed, user_files

_function: Callable[..., Any]


def load(_: Send, target: str | bytes, folders: list[Path]) -> None:
    global _function
    # Bytecode is trusted by a file's size and its time in seconds, so a quick edit could go unseen.
    sys.dont_write_bytecode = True
    sys.path[:0] = map(str, folders)
    try:
        _function = pickle.loads(target) if isinstance(target, bytes) else _named(target, folders[0])
    except (Exception, SystemExit) as error:
        raise SolverError(f"importing it {_raised(error)}") from None
    if not callable(_function):
        raise SolverError(f"it is not a function, but of type {type(_function).__name__}")


def describe(_: Send) -> tuple[list[str], dict[Path, list[Path]]]:
    return _parameters(), user_files(
        module for module in list(sys.modules.values()) if inspect.ismodule(module)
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


def run(_: Send, instance: Instance, seed: int, given: dict[str, Any]) -> Solution | None:
    """The function gets arrays of its own, and seeded global generators: no run depends on the one before."""
    random.seed(seed)
    np.random.seed(seed % 2**32)  # noqa: NPY002
    copies = {name: value.copy() for name, value in instance if isinstance(value, np.ndarray)}
    keywords = given | ({"seed": seed} if "seed" in _parameters() else {})
    try:
        answer = _function(instance.model_copy(update=copies), **keywords)
    except NotApplicable:
        raise
    except (Exception, SystemExit) as error:
        raise SolverError(f"it {_raised(error)}") from None
    try:
        if isinstance(answer, str):
            raise InputError("a solution must be a dict of its fields or a result, not str")
        return None if answer is None else load_solution(instance, answer)
    except BrokenAssignment as error:
        raise SolverError(str(error)) from None
    except InputError as error:
        raise SolverError(f"its answer is not a solution: {error}") from None


def _named(target: str, folder: Path) -> Any:
    place, _, function = target.rpartition(":")
    if not (folder / place).is_file():
        return pkgutil.resolve_name(target)
    name = Path(place).stem if Path(place).stem not in sys.modules else f"own_{Path(place).stem}"
    loader = importlib.machinery.SourceFileLoader(name, str(folder / place))
    spec = importlib.util.spec_from_loader(name, loader)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    exec(loader.source_to_code((folder / place).read_bytes(), loader.path), vars(module))
    return reduce(getattr, function.split("."), module)


def _raised(error: BaseException) -> str:
    """With the last line of the user's own code that it passed."""
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith("<frozen") and not is_installed(Path(frame.filename).resolve())
    ]
    where = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"raised {type(error).__name__}: {str(error)[:500]}{where}"
