"""Decide, before anything runs, which jobs a study has on each instance."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mecmodels.core.errors import NotApplicable, unknown_name
from mecmodels.core.instance import Instance
from mecmodels.core.problem import Outcome, Problem, Run
from mecmodels.core.result import Result
from mecmodels.harness.cases import Case
from mecmodels.harness.given import solutions_for
from mecmodels.harness.job import Job
from mecmodels.harness.known import known_result
from mecmodels.harness.own import MethodLike, OwnMethod, is_own
from mecmodels.harness.settings import Settings, options_of
from mecmodels.library import LIBRARY
from mecmodels.problems import problem_named

_REFERENCE = "exact"


@dataclass(frozen=True)
class Batch:
    """Cases that share their methods. Those default to `exact` and every heuristic."""

    cases: Sequence[Case]
    methods: Sequence[MethodLike] | None
    settings: Settings
    options: Mapping[str, Any]
    solutions: Sequence[Path] = ()
    folder: Path = Path()
    """Where the files of own methods are."""


@dataclass(frozen=True)
class Task:
    case: Case
    jobs: dict[str, Job]
    """By their keys."""
    known: Result | None
    """What the library holds on this instance."""


@dataclass(frozen=True)
class _Absent:
    complaint: str

    def __call__(self, instance: Instance, run: Run) -> Outcome:
        raise NotApplicable(self.complaint)


def plan(batch: Batch) -> list[Task]:
    problems = {case.instance.problem: problem_named(case.instance.problem) for case in batch.cases}
    chosen = _resolved(batch, problems.values())
    if "model" in (chosen or ()):
        _check_model_options(batch.options, problems.values())
    shared = {name: _jobs(problem, chosen, batch) for name, problem in problems.items()}
    used = {name: None for jobs in shared.values() for job in jobs for name in job.options}
    for name in batch.options.keys() - used:
        raise unknown_name("option", name, [*used, "methods", "time_limit"])
    given = {folder: solutions_for(batch.cases, folder) for folder in batch.solutions}
    tasks = []
    for index, case in enumerate(batch.cases):
        problem, checksum = problems[case.instance.problem], case.instance.checksum
        known, jobs = known_result(case.instance, checksum, batch.settings), list(shared[problem.name])
        for folder, solutions in given.items():
            jobs.append(Job.outside(problem, folder.resolve().name, solutions[index], batch.settings, {}))
        proved = known is not None and known.status.proved
        listed = case.instance.name in LIBRARY.entries
        if proved and listed and chosen is not None and _REFERENCE not in chosen and len(jobs) > 1:
            del jobs[0]
        label = case.instance.name, case.study, case.parameters
        tasks.append(Task(case, {job.key(checksum, label): job for job in _distinctly_named(jobs)}, known))
    return tasks


def _resolved(batch: Batch, problems: Iterable[Problem]) -> list[str | OwnMethod] | None:
    if batch.methods is None:
        return [] if batch.solutions else None
    known = {name: None for problem in problems for name in problem.methods}
    methods = list(
        {method if isinstance(method, str) else id(method): method for method in batch.methods}.values()
    )
    for method in methods:
        if not is_own(method) and (not isinstance(method, str) or method not in known):
            raise unknown_name("method", method, [*known, "file.py:function"])
    return [
        OwnMethod.loaded(method, batch.settings.time_limit, batch.folder) if is_own(method) else str(method)
        for method in methods
    ]


def _check_model_options(options: Mapping[str, Any], problems: Iterable[Problem]) -> None:
    from mecmodels.solvers.other import solver_named  # Pyomo takes a while to import.

    known = {name: None for problem in problems for name in problem.formulations}
    if options.get("formulation") not in (None, *known):
        raise unknown_name("formulation", options["formulation"], known)
    if options.get("solver", "scip") not in ("scip", "highs"):
        solver_named(str(options["solver"]))


def _jobs(problem: Problem, chosen: list[str | OwnMethod] | None, batch: Batch) -> list[Job]:
    """The reference first. Each method takes the options that it knows."""
    heuristics = [name for name, method in problem.methods.items() if not method.exact]
    jobs = []
    for method in [_REFERENCE, *(m for m in (heuristics if chosen is None else chosen) if m != _REFERENCE)]:
        if isinstance(method, OwnMethod):
            options = method.options_among(batch.options)
            jobs.append(Job.outside(problem, method.name, method, batch.settings, options))
        elif method == "model" and batch.options.get("formulation") not in (None, *problem.formulations):
            absent = _Absent(f"{problem.name} has no formulation {batch.options['formulation']}")
            jobs.append(Job.outside(problem, method, absent, batch.settings, {}))
        elif method in problem.methods:
            options = _among(batch.options, options_of(problem.methods[method].function.load()))
            jobs.append(Job.of(problem, method, batch.settings, options))
        else:
            absent = _Absent(f"{problem.name} has no method {method}")
            jobs.append(Job.outside(problem, method, absent, batch.settings, {}))
    return jobs


def _among(options: Mapping[str, Any], known: Iterable[str]) -> dict[str, Any]:
    return {name: options[name] for name in known if name in options}


def _distinctly_named(jobs: list[Job]) -> list[Job]:
    """Two lambdas, or a user's function that is called like one of ours, get a number."""
    taken = set(jobs[0].problem.methods)
    named = []
    for job in jobs:
        name, number = job.method, 1
        while job.fingerprint and name in taken:
            name = f"{job.method} ({(number := number + 1)})"
        taken.add(name)
        named.append(job if name == job.method else replace(job, method=name))
    return named
