"""A user's own method. It runs in a process of its own, so that no failure of it can end a study."""

import hashlib
import inspect
import sys
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

import cloudpickle

from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.core.deadline import Deadline, preparation
from mecmodels.core.errors import InputError, SolverError, unknown_name, warn
from mecmodels.core.files import naming
from mecmodels.core.records.instance import Instance
from mecmodels.core.runtime.child import ChildEnded, Overdue
from mecmodels.core.runtime.threads import cached_property, one_at_a_time
from mecmodels.harness.own.module_values import module_values
from mecmodels.harness.own.processes import MethodProcess, running
from mecmodels.harness.run.outside import OutsideMethod, completed, pickled
from mecmodels.registry.parcels import with_problem
from mecmodels.registry.sources import Sources, installed_packages, user_files

MethodLike = str | Callable[..., Any]

_LEAST_IMPORT_SECONDS = 30
_GRACE_SECONDS = 0.1


@dataclass(frozen=True)
class OwnMethod(OutsideMethod):
    name: str
    target: str | bytes
    """A file within the first sources, or a module, with a colon and the function's name; or a pickled callable."""
    sources: tuple[Sources, ...]
    spelling: str | None = None
    parameters: tuple[str, ...] = ()
    """Its options; "**" stands for any."""
    identity: str = field(default_factory=lambda: uuid.uuid4().hex)
    """New at each loading, so that no process, with whatever it has read, serves another method or study."""

    @classmethod
    def loaded(cls, method: MethodLike, time_limit: float | None, folder: Path = Path()) -> "OwnMethod":
        """From a callable, `file.py:function` with the file relative to `folder`, or `module:function`.

        It is imported now, to raise if that fails, and to learn its options and the files that it depends on.
        """
        if isinstance(method, str):
            spelling = str(folder / method) if ".py:" in method else method
            own = cls(method, *_located(method, folder), spelling)
        else:
            own = cls(str(getattr(method, "__name__", type(method).__name__)), *_pickled_by_value(method))
        try:
            description = own._process(time_limit).call("describe", deadline=Deadline())
        except (SolverError, ChildEnded) as error:
            raise InputError(f"method {own.name}: {error}") from None
        if callable(method):
            _warn_of_lost_changes(own.name, description.values)
        by_root = {sources.root: sources for sources in own.sources}
        for root, imported in description.files.items():
            by_root[root] = by_root.get(root, Sources(root, {})).including(*imported)
        return replace(own, sources=tuple(by_root.values()), parameters=tuple(description.parameters))

    @cached_property
    def fingerprint(self) -> str:
        """The folders count too: the same code may find other data beside it."""
        sources = [(str(own.root), own.digest) for own in self.sources]
        return hashlib.sha256(repr((self.target, sources, installed_packages())).encode()).hexdigest()

    def inputs(self) -> dict[str, str]:
        process = running.by_identity.get(self.identity)
        return dict(sorted(process.inputs.items())) if process else {}

    def options_among(self, given: Mapping[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in given.items() if {name, "**"} & set(self.parameters)}

    def require_options(self, given: Mapping[str, Any]) -> None:
        if unknown := sorted(given.keys() - self.options_among(given)):
            raise unknown_name(f"{self.name} option", unknown[0], self.parameters)

    def __call__(self, instance: Instance, run: Run, /, **options: Any) -> Outcome:
        process = self._process(run.deadline.limit)
        with preparation:
            arguments = with_problem(instance.problem, instance), run.seed, pickled(options, "its options")
        try:
            solution = process.call("run", *arguments, deadline=run.deadline, grace=_GRACE_SECONDS)
        except SolverError:
            process.child.kill()  # It may have leaked all its memory, or left its state broken.
            raise
        except (Overdue, ChildEnded) as error:
            if run.deadline.interrupted:
                return Outcome()
            if isinstance(error, Overdue):
                return Outcome(reason=f"it gave no answer within the time limit of {run.deadline.limit:g} s")
            raise SolverError(f"it crashed: its process {error}") from None
        return Outcome(reason="it returned None") if solution is None else completed(instance, solution, run)

    def _process(self, time_limit: float | None) -> MethodProcess:
        process = running.by_identity.get(self.identity)
        if process is not None and process.child.alive:
            return process
        seconds = None if time_limit is None else max(time_limit, _LEAST_IMPORT_SECONDS)
        try:
            with preparation:
                process = running.by_identity[self.identity] = MethodProcess()
                folders = [own.folder(keeper=process) for own in self.sources]
                process.call("load", self.target, list(self.sources), folders, deadline=Deadline(seconds))
        except Overdue:
            raise SolverError(f"importing it took more than {seconds:g} s") from None
        except ChildEnded as error:
            raise SolverError(f"importing it crashed: its process {error}") from None
        except SolverError:
            running.by_identity[self.identity].child.kill()
            raise
        return process


def is_own(method: MethodLike) -> bool:
    return callable(method) or (isinstance(method, str) and ":" in method)


def _warn_of_lost_changes(method: str, values_there: Mapping[str, Mapping[str, str]]) -> None:
    """The worker imports a callable's helper modules from disk, without what the caller has changed in memory."""
    values_here = module_values(sys.modules[name] for name in values_there if name in sys.modules)
    differing = [
        f"{module}.{name}"
        for module, values in values_here.items()
        for name, value in values.items()
        if values_there[module].get(name) != value
    ]
    if differing:
        warn(
            f"method {method}: it runs with {', '.join(differing[:5])} as the file sets it, "
            "not as it is now in your program; pass the value as an option"
        )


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


@one_at_a_time()
def _pickled_by_value(function: Callable[..., Any]) -> tuple[bytes, tuple[Sources, ...]]:
    """The user's own module is pickled by value, so that the worker runs what is in memory here."""
    module = inspect.getmodule(function)
    files = user_files([module] if module else [])
    register = module and files and module.__name__ not in cloudpickle.list_registry_pickle_by_value()
    if register:
        cloudpickle.register_pickle_by_value(module)
    try:
        payload = pickled(function, f"method {function!r:.60}")
    finally:
        if register:
            cloudpickle.unregister_pickle_by_value(module)
    return payload, tuple(Sources.of(root, *own) for root, own in files.items())
