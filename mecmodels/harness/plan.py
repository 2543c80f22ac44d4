"""Decide, before anything runs, which jobs a study has for each problem."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from mecmodels.core.errors import InputError, NotApplicable, unknown_name
from mecmodels.core.instance import Instance
from mecmodels.core.problem import Outcome, Problem, Run
from mecmodels.formats.records import load_solution
from mecmodels.harness.settings import Settings, options_of
from mecmodels.harness.solve import Job

MethodLike = str | Callable[[Any], Any]
_REFERENCE = "exact"


def plan(
    problems: Sequence[Problem],
    methods: Iterable[MethodLike] | None,
    settings: Settings,
    options: Mapping[str, Any],
) -> dict[str, list[Job]]:
    """The reference, then the chosen methods or else every heuristic. Each takes the options that it knows."""
    chosen = None if methods is None else list(methods)
    known = {name: None for problem in problems for name in problem.methods}
    for method in chosen or []:
        if not callable(method) and method not in known:
            raise unknown_name("method", method, known)
    jobs = {}
    for problem in problems:
        heuristics = [name for name, method in problem.methods.items() if not method.exact]
        wanted = dict.fromkeys([_REFERENCE, *(heuristics if chosen is None else chosen)])
        jobs[problem.name] = _distinctly_named(
            [_job(problem, method, settings, options) for method in wanted]
        )
    used = {name: None for group in jobs.values() for job in group for name in job.options}
    for name in options:
        if name not in used:
            raise unknown_name("option", name, [*used, "methods", "time_limit"])
    return jobs


def _job(problem: Problem, method: MethodLike, settings: Settings, options: Mapping[str, Any]) -> Job:
    if isinstance(method, str) and method in problem.methods:
        known = options_of(problem.methods[method].function.load())
        return Job.of(problem, method, settings, {name: options[name] for name in options if name in known})

    def run_outside_method(instance: Instance, run: Run) -> Outcome:
        if isinstance(method, str):
            raise NotApplicable(f"{problem.name} has no method {method}")
        answer = method(instance)
        if answer is None:
            return Outcome()
        return Outcome(problem.completed(instance, load_solution(instance, answer), run)[0])

    name = method if isinstance(method, str) else getattr(method, "__name__", type(method).__name__)
    tolerance = problem.methods[_REFERENCE].tolerance if settings.gap is None else settings.gap
    return Job(problem, name, run_outside_method, settings, tolerance, {})


def _distinctly_named(jobs: list[Job]) -> list[Job]:
    names = [job.method for job in jobs]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"two methods are called {name!r}; give each function its own __name__")
    return jobs
