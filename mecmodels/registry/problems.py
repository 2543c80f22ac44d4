"""The problems by name. Ours and the installed plug-ins are loaded at the first look, and never for a file's sake."""

import threading
from collections.abc import Iterator, Mapping, MutableMapping
from importlib import metadata

from mecmodels.core.contract.problem import Problem
from mecmodels.core.errors import InputError, unknown_name, warn
from mecmodels.core.runtime.lazy import imported
from mecmodels.core.runtime.threads import loading

GROUP = "mecmodels.problems"


class _Problems(MutableMapping[str, Problem]):
    def __init__(self) -> None:
        self._by_name: dict[str, Problem] = {}
        self._lock = threading.RLock()
        self._has_begun = self._has_ended = False
        self.failed: list[str] = []
        """The installed plug-ins that could not be loaded."""

    def __getitem__(self, name: str) -> Problem:
        return self._discovered()[name]

    def __setitem__(self, name: str, problem: Problem) -> None:
        self._discovered()[name] = problem

    def __delitem__(self, name: str) -> None:
        del self._discovered()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(list(self._discovered()))

    def __len__(self) -> int:
        return len(self._discovered())

    def __or__(self, others: Mapping[str, Problem]) -> dict[str, Problem]:
        return {**self, **others}

    def copy(self) -> dict[str, Problem]:
        return dict(self)

    def add(self, problem: Problem) -> None:
        """A problem may be defined anew, as in a notebook, but none takes the name of one of ours."""
        if not isinstance(problem, Problem):
            raise InputError(f"must be a Problem, not {type(problem).__name__}")
        if problem.name != problem.instance_type.problem:
            raise InputError(
                f"{problem.name}: its instances are of the problem {problem.instance_type.problem!r}"
            )
        if (earlier := self.get(problem.name, problem)) is not problem:
            if is_ours(earlier):
                raise InputError(f"{problem.name}: is the name of one of our problems, so choose another")
            if (home := earlier.instance_type.__module__) != problem.instance_type.__module__:
                warn(f"{problem.name}: this problem replaces the one of that name from {home}")
        self[problem.name] = problem

    def _discovered(self) -> dict[str, Problem]:
        if not self._has_ended:
            with loading(), self._lock:
                if not self._has_begun:  # A plug-in may look at the problems while we load it.
                    self._has_begun = True
                    try:
                        self._discover()
                    except BaseException:
                        self._has_begun = False
                        raise
                    self._has_ended = True
        return self._by_name

    def _discover(self) -> None:
        for name in imported("mecmodels.problems:BUILT_IN"):
            self.add(imported(name))
        for entry in metadata.entry_points(group=GROUP):
            try:
                self.add(entry.load())
            except (Exception, SystemExit) as error:
                self.failed.append(entry.name)
                warn(f"plug-in {entry.name} ({entry.value}): is left out, since {complaint_of(error)}")


PROBLEMS = _Problems()


def problem_named(name: object) -> Problem:
    if isinstance(name, str) and (problem := PROBLEMS.get(name)):
        return problem
    error = unknown_name("problem", name, PROBLEMS)
    if PROBLEMS.failed:
        raise InputError(f"{error}; the plug-in {', '.join(PROBLEMS.failed)} could not be loaded")
    raise (
        error
        if "did you mean" in str(error)
        else InputError(f"{error}; or load yours with --plugin FILE or mec.register")
    )


def is_ours(problem: Problem) -> bool:
    """Then every process has it."""
    return problem.instance_type.__module__.startswith("mecmodels.")


def complaint_of(error: BaseException) -> str:
    return f"loading it raised {type(error).__name__}: {str(error)[:500]}"
