"""A user's own method. It runs in a process of its own, so that no failure of it can end a study."""

import hashlib
import inspect
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

import cloudpickle

from mecmodels.core.child import Child, ChildEnded, Overdue
from mecmodels.core.deadline import Deadline, preparation
from mecmodels.core.errors import InputError, SolverError
from mecmodels.core.instance import Instance, Solution
from mecmodels.core.problem import Outcome, Run
from mecmodels.formats.files import naming
from mecmodels.harness.sources import Sources, is_installed
from mecmodels.problems import problem_named

MethodLike = str | Callable[..., Any]

_LEAST_IMPORT_SECONDS = 30
_GRACE_SECONDS = 0.1


class _Children(threading.local):
    """One for each method, kept between runs."""

    def __init__(self) -> None:
        self.by_fingerprint: dict[str, Child] = {}


_children = _Children()


@dataclass(frozen=True)
class OwnMethod:
    name: str
    target: str | bytes
    """A file within the sources, or a module, with a colon and the function's name; or a pickled callable."""
    sources: Sources | None
    fingerprint: str

    @classmethod
    def of(cls, method: MethodLike, folder: Path = Path()) -> "OwnMethod":
        """From a callable, `file.py:function` with the file relative to `folder`, or `module:function`."""
        target: str | bytes
        if isinstance(method, str):
            name, (target, sources) = method, _located(method, folder)
        else:
            name, (target, sources) = (
                str(getattr(method, "__name__", type(method).__name__)),
                _pickled(method),
            )
        return cls(
            name,
            target,
            sources,
            hashlib.sha256(repr((target, sources and sources.digest)).encode()).hexdigest(),
        )

    def options(self, time_limit: float | None) -> list[str]:
        """Import the function, which raises if that fails, and return the names of its further parameters."""
        try:
            child = self._child(time_limit)
            names: list[str] = child.call("mecmodels.harness.own_worker:options", deadline=Deadline())
        except SolverError as error:
            raise InputError(f"method {self.name}: {error}") from None
        return names

    def __call__(self, instance: Instance, run: Run, **options: Any) -> Outcome:
        child = self._child(run.deadline.limit)
        try:
            solution = child.call(
                "mecmodels.harness.own_worker:run",
                instance,
                run.seed,
                options,
                deadline=run.deadline,
                grace=_GRACE_SECONDS,
            )
        except (Overdue, ChildEnded) as error:
            if run.deadline.interrupted:
                return Outcome()
            if isinstance(error, Overdue):
                return Outcome(reason=f"it gave no answer within the time limit of {run.deadline.limit:g} s")
            raise SolverError(f"it crashed: its process {error}") from None
        return Outcome(reason="it returned None") if solution is None else completed(instance, solution, run)

    def _child(self, time_limit: float | None) -> Child:
        child = _children.by_fingerprint.get(self.fingerprint)
        if child is not None and child.alive:
            return child
        child = _children.by_fingerprint[self.fingerprint] = Child()
        seconds = None if time_limit is None else max(time_limit, _LEAST_IMPORT_SECONDS)
        try:
            with preparation:
                child.call(
                    "mecmodels.harness.own_worker:load", self.target, self.sources, deadline=Deadline(seconds)
                )
        except Overdue:
            raise SolverError(f"importing it took more than {seconds:g} s") from None
        except ChildEnded as error:
            raise SolverError(f"importing it crashed: its process {error}") from None
        except SolverError:
            child.kill()
            raise
        return child


def is_own(method: MethodLike) -> bool:
    return callable(method) or (isinstance(method, str) and ":" in method)


def completed(instance: Instance, solution: Solution, run: Run) -> Outcome:
    """Our part of the work does not count towards the method's time."""
    own_time = replace(run, deadline=Deadline(run.deadline.limit))
    with preparation:
        whole, _ = problem_named(instance.problem).completed(instance, solution, own_time)
    return Outcome(whole, reason="the continuous decisions were completed" if solution.missing else None)


def end_children(keep: frozenset[str] = frozenset()) -> None:
    for fingerprint in _children.by_fingerprint.keys() - keep:
        _children.by_fingerprint.pop(fingerprint).kill()


@contextmanager
def ending_children() -> Iterator[None]:
    try:
        yield
    finally:
        end_children()


def _located(spec: str, folder: Path) -> tuple[str, Sources | None]:
    place, _, function = spec.rpartition(":")
    if not place or not function:
        raise InputError(f"method {spec}: write it as file.py:function or module:function")
    if place.lower().endswith(".py") or "/" in place:
        file = (folder / place).resolve()
        with naming(place):
            return f"{file.name}:{function}", Sources.of(file, file.parent)
    top = PathFinder.find_spec(place.partition(".")[0], [str(folder.resolve()), *sys.path])
    if top is None:
        return spec, None
    root = Path(next(iter(top.submodule_search_locations or [str(top.origin)]))).resolve().parent
    base = root.joinpath(*place.split("."))
    found = next((path for path in (base / "__init__.py", base.with_suffix(".py")) if path.is_file()), None)
    return spec, Sources.of(found, root) if found else None


def _pickled(function: Callable[..., Any]) -> tuple[bytes, Sources | None]:
    """A user's own module is pickled by value, so that the worker runs what is in memory here."""
    module = inspect.getmodule(function)
    file = Path(getattr(module, "__file__", None) or "").resolve()
    by_value = module is not None and file.is_file() and not is_installed(file)
    register = (
        by_value and module is not None and module.__name__ not in cloudpickle.list_registry_pickle_by_value()
    )
    try:
        if register:
            cloudpickle.register_pickle_by_value(module)
        payload: bytes = cloudpickle.dumps(function)
    except Exception as error:
        raise InputError(
            f"method {function!r:.60} cannot be sent to a worker process ({error}); "
            "open files, engines and locks inside the function"
        ) from None
    finally:
        if register:
            cloudpickle.unregister_pickle_by_value(module)
    if not by_value or module is None or file.suffix != ".py":
        return payload, None
    return payload, Sources.of(file, file.parents[module.__name__.count(".") + (file.stem == "__init__")])
