"""Make a problem from outside known, from its object or from its file."""

import hashlib
import importlib.util
import os
import sys
import traceback
from pathlib import Path
from types import ModuleType

import cloudpickle

from mecmodels.core.contract.problem import Problem
from mecmodels.core.errors import InputError
from mecmodels.core.files import PathLike, naming
from mecmodels.core.runtime.threads import one_at_a_time
from mecmodels.registry.parcels import take_snapshot
from mecmodels.registry.problems import PROBLEMS, complaint_of, is_ours
from mecmodels.registry.sources import Sources

FILES: dict[str, PathLike] = {}
"""The file of each problem that came from one, by the problem's name."""


def register(problem: Problem | PathLike) -> None:
    """Add a problem of your own. It then works wherever ours do, in worker processes too.

    Parameters
    ----------
    problem
        A `mecmodels.plugin.Problem`, or a Python file that defines one or more.

    Examples
    --------
    >>> from mecmodels.problems.jtora import PROBLEM
    >>> mec.register(PROBLEM)
    """
    if not isinstance(problem, str | os.PathLike):
        with naming("problem"):
            PROBLEMS.add(problem)
        if not is_ours(problem):
            take_snapshot(problem)
        return
    with naming(f"plug-in {os.fspath(problem)}"), one_at_a_time():
        before = dict(PROBLEMS)
        try:
            for name in _add_those_in(Path(problem).resolve(), before):
                FILES[name] = problem
                take_snapshot(PROBLEMS[name])
        except BaseException:
            for name in PROBLEMS.keys() - before:
                del PROBLEMS[name]
            PROBLEMS.update(before)
            raise


def _add_those_in(file: Path, before: dict[str, Problem]) -> set[str]:
    """Those that the file has among its variables, or registers itself."""
    held = [value for value in vars(_module_of(file)).values() if isinstance(value, Problem)]
    found = [problem for problem in held if not (is_ours(problem) and before.get(problem.name) is problem)]
    for problem in found:
        PROBLEMS.add(problem)
    found += [problem for name, problem in PROBLEMS.items() if before.get(name) is not problem]
    if not found:
        raise InputError("defines no problem; assign one, as in PROBLEM = Problem(...)")
    return {problem.name for problem in found}


def _module_of(file: Path) -> ModuleType:
    """As `import` would give it, with its folder on the path, so that the user's own methods can import it too."""
    if file.suffix != ".py":
        raise InputError("must be a .py file")
    source, name = file.read_bytes(), file.stem
    # The modules beside it are read anew too, and before any of those names that another plug-in has.
    earlier = {str(Path(other).resolve().parent) for other in FILES.values()} | {folder := str(file.parent)}
    if folder not in sys.path or len(earlier) > 1:
        sys.path.insert(
            next((n for n, entry in enumerate(sys.path) if entry in earlier), len(sys.path)), folder
        )
    if FILES:
        Sources.of(file.parent, file).forget_modules()
    importlib.invalidate_caches()
    if not (is_importable := _is_imported_as(file, name)):
        name = f"plugin_{hashlib.sha256(bytes(file)).hexdigest()[:8]}"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(file)
    module.__spec__ = importlib.util.spec_from_file_location(name, file)
    try:
        exec(compile(source, file, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(file)
        ]
        raise InputError(complaint_of(error) + (f" (line {lines[-1]})" if lines else "")) from None
    if not is_importable:
        cloudpickle.register_pickle_by_value(module)
    return module


def _is_imported_as(file: Path, name: str) -> bool:
    """Whether that name leads to this file, and not to another module."""
    try:
        spec = importlib.util.find_spec(name) if name.isidentifier() else None
    except ValueError:
        return False
    return spec is not None and Path(spec.origin or "").resolve() == file
