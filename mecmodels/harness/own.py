"""A user's own method. It runs in a process of its own, so that no failure of it can end a study."""

import hashlib
import inspect
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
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
from mecmodels.harness.sources import Sources, user_files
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
    """A file within the first sources, or a module, with a colon and the function's name; or a pickled callable."""
    sources: tuple[Sources, ...]
    spelling: str | None = None
    """How `--method` names it from the current folder."""
    parameters: tuple[str, ...] = ()
    """Its options; "**" stands for any."""

    @classmethod
    def loaded(cls, method: MethodLike, time_limit: float | None, folder: Path = Path()) -> "OwnMethod":
        """From a callable, `file.py:function` with the file relative to `folder`, or `module:function`.

        It is imported now, to raise if that fails, and to learn its options and the files that it depends on.
        """
        if isinstance(method, str):
            first = cls(
                method, *_located(method, folder), str(folder / method) if ".py:" in method else method
            )
        else:
            first = cls(str(getattr(method, "__name__", type(method).__name__)), *_pickled(method))
        try:
            child = first._child(time_limit)
            parameters, files = child.call("mecmodels.harness.own_worker:describe", deadline=Deadline())
        except (SolverError, ChildEnded) as error:
            raise InputError(f"method {first.name}: {error}") from None
        known = {own.root: [own.root / name for name in own.files] for own in first.sources}
        sources = (Sources.of(root, *known.get(root, []), *files.get(root, [])) for root in known | files)
        whole = replace(first, sources=tuple(sources), parameters=tuple(parameters))
        del _children.by_fingerprint[first.fingerprint]
        if _children.by_fingerprint.setdefault(whole.fingerprint, child) is not child:
            child.kill()
        return whole

    @cached_property
    def fingerprint(self) -> str:
        return hashlib.sha256(repr((self.target, [own.digest for own in self.sources])).encode()).hexdigest()

    def options_among(self, given: Mapping[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in given.items() if {name, "**"} & set(self.parameters)}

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
                    "mecmodels.harness.own_worker:load",
                    self.target,
                    [own.folder(keeper=child) for own in self.sources] or [Path()],
                    deadline=Deadline(seconds),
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


def _located(spec: str, folder: Path) -> tuple[str, tuple[Sources, ...]]:
    place, _, function = spec.rpartition(":")
    if not place or not function:
        raise InputError(f"method {spec}: write it as file.py:function or module:function")
    if place.lower().endswith(".py") or "/" in place:
        file = (folder / place).resolve()
        with naming(place):
            return f"{file.name}:{function}", (Sources.of(file.parent, file),)
    top = PathFinder.find_spec(place.partition(".")[0], [str(folder.resolve()), *sys.path])
    if top is None:
        return spec, ()
    root = Path(next(iter(top.submodule_search_locations or [str(top.origin)]))).resolve().parent
    base = root.joinpath(*place.split("."))
    found = next((path for path in (base / "__init__.py", base.with_suffix(".py")) if path.is_file()), None)
    return spec, (Sources.of(root, found),) if found else ()


def _pickled(function: Callable[..., Any]) -> tuple[bytes, tuple[Sources, ...]]:
    """The user's own module is pickled by value, so that the worker runs what is in memory here."""
    module = inspect.getmodule(function)
    files = user_files([module] if module else [])
    register = module and files and module.__name__ not in cloudpickle.list_registry_pickle_by_value()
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
    return payload, tuple(Sources.of(root, *own) for root, own in files.items())
