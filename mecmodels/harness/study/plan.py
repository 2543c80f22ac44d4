"""Decide, before anything runs, which jobs a study has on each instance."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from mecmodels import solvers
from mecmodels.core.codecs.files import naming
from mecmodels.core.errors import NotApplicable, unknown_name
from mecmodels.core.instance import Instance
from mecmodels.core.problem import Outcome, Problem, Run
from mecmodels.core.record import plain
from mecmodels.core.result import Result
from mecmodels.harness.own import OwnMethod
from mecmodels.harness.run.case import Case
from mecmodels.harness.run.job import Job
from mecmodels.harness.run.known import known_result
from mecmodels.harness.run.outside import OutsideMethod
from mecmodels.harness.run.settings import options_of
from mecmodels.harness.study.request import Experiment
from mecmodels.harness.study.stored_solutions import StoredSolution, solutions_for
from mecmodels.library import LIBRARY
from mecmodels.problems import problem_named

_REFERENCE = "exact"


@dataclass(frozen=True)
class CasePlan:
    case: Case
    jobs: dict[str, Job]
    """By their run keys."""
    known: Result | None
    """What the library holds on this instance."""


class _Fingerprinted(NamedTuple):
    job: Job
    fingerprint: str


@dataclass(frozen=True)
class _AbsentMethod:
    complaint: str

    def __call__(self, instance: Instance, run: Run) -> Outcome:
        raise NotApplicable(self.complaint)


def plan(experiments: Sequence[Experiment], solution_folders: Sequence[Path]) -> list[CasePlan]:
    """A case that is listed twice is planned once."""
    cases = [case for experiment in experiments for case in experiment.cases]
    stored = {
        name: solutions_for(cases, folder) for name, folder in _folders_by_name(solution_folders).items()
    }
    numbered = enumerate(_distinctly_named_cases(cases))
    plans = []
    for experiment in experiments:
        if experiment.methods is None and stored:
            experiment = replace(experiment, methods=[])
        with naming(experiment.file) if experiment.file else nullcontext():
            jobs = _jobs_by_problem(experiment)
        for _, (index, case) in zip(experiment.cases, numbered, strict=False):
            solutions = {name: column[index] for name, column in stored.items()}
            plans.append(_plan_of(case, experiment, jobs[case.instance.problem], solutions))
    return list({tuple(case_plan.jobs): case_plan for case_plan in plans}.values())


def run_seed(study_seed: int, name: str | None, checksum: str) -> int:
    """One seed for all instances would make a random method's runs one draw. Every generator takes 31 bits."""
    digest = hashlib.sha256(json.dumps([study_seed, name, checksum]).encode()).digest()
    return int.from_bytes(digest[:4]) % 2**31


def _plan_of(
    case: Case,
    experiment: Experiment,
    shared: Sequence[_Fingerprinted],
    solutions: Mapping[str, StoredSolution],
) -> CasePlan:
    instance, checksum = case.instance, case.instance.checksum
    problem, known = problem_named(instance.problem), known_result(instance, checksum, experiment.settings)
    jobs = list(shared)
    for name, solution in solutions.items():
        job = Job.outside(problem, name, solution, experiment.settings, {})
        jobs.append(_Fingerprinted(job, job.fingerprint()))
    proved_in_library = known is not None and known.status.proved and instance.name in LIBRARY.entries
    reference_wanted = experiment.methods is None or _REFERENCE in experiment.methods
    if proved_in_library and not reference_wanted and len(jobs) > 1:
        del jobs[0]
    settings = experiment.settings.replace(seed=run_seed(experiment.settings.seed, instance.name, checksum))
    by_key = {}
    for (job, fingerprint), name in zip(jobs, _distinct_names(job for job, _ in jobs), strict=True):
        facts = checksum, instance.name, case.study, case.parameters, name, fingerprint
        key = hashlib.sha256(json.dumps(plain(facts), default=repr).encode()).hexdigest()[:24]
        by_key[key] = replace(job, method=name, settings=settings)
    return CasePlan(case, by_key, known)


def _jobs_by_problem(experiment: Experiment) -> dict[str, list[_Fingerprinted]]:
    problems = [problem_named(name) for name in dict.fromkeys(c.instance.problem for c in experiment.cases)]
    if "model" in (experiment.methods or ()):
        _check_model_options(experiment.options, problems)
    jobs = {problem.name: _jobs(problem, experiment) for problem in problems}
    used = {name: None for own in jobs.values() for job in own for name in job.options}
    if unused := sorted(experiment.options.keys() - used):
        raise unknown_name("option", unused[0], [*used, "methods", "time_limit"])
    return {name: [_Fingerprinted(job, job.fingerprint()) for job in own] for name, own in jobs.items()}


def _check_model_options(options: Mapping[str, Any], problems: Iterable[Problem]) -> None:
    known = {name: None for problem in problems for name in problem.formulations}
    if options.get("formulation") not in (None, *known):
        raise unknown_name("formulation", options["formulation"], known)
    if options.get("solver", "scip") not in ("scip", "highs"):
        solvers.solver_named(str(options["solver"]))


def _jobs(problem: Problem, experiment: Experiment) -> list[Job]:
    """The reference first."""
    methods = experiment.methods
    if methods is None:
        methods = [name for name, method in problem.methods.items() if not method.exact]
    others = [method for method in methods if method != _REFERENCE]
    return [_job(problem, method, experiment) for method in (_REFERENCE, *others)]


def _job(problem: Problem, method: str | OwnMethod, experiment: Experiment) -> Job:
    """Each method takes the options that it knows."""
    settings, options = experiment.settings, experiment.options
    if isinstance(method, OwnMethod):
        return Job.outside(problem, method.name, method, settings, method.options_among(options))
    if method == "model" and options.get("formulation") not in (None, *problem.formulations):
        absent = _AbsentMethod(f"{problem.name} has no formulation {options['formulation']}")
        return Job.outside(problem, method, absent, settings, {})
    if method not in problem.methods:
        return Job.outside(
            problem, method, _AbsentMethod(f"{problem.name} has no method {method}"), settings, {}
        )
    known = options_of(problem.methods[method].function.load())
    return Job.of(problem, method, settings, {name: options[name] for name in known if name in options})


def _distinct_names(jobs: Iterable[Job]) -> Iterator[str]:
    """Two lambdas, or a user's function that is called like one of ours, get a number."""
    jobs = list(jobs)
    taken = {job.method for job in jobs if not isinstance(job.function, OutsideMethod)}
    for job in jobs:
        name, number = job.method, 1
        while isinstance(job.function, OutsideMethod) and (name in taken or name in job.problem.methods):
            number += 1
            name = f"{job.method} ({number})"
        taken.add(name)
        yield name


def _folders_by_name(folders: Sequence[Path]) -> dict[str, Path]:
    """A folder of solutions goes by its name or, where two share one, by its path."""
    distinct = {folder.resolve(): folder for folder in folders}
    names = [resolved.name for resolved in distinct]
    return {
        name if names.count(name) == 1 else folder.as_posix(): folder
        for name, folder in zip(names, distinct.values(), strict=True)
    }


def _distinctly_named_cases(cases: Sequence[Case]) -> Iterator[Case]:
    """Different instances whose files share a name go by their paths."""
    checksums = defaultdict(set)
    for case in cases:
        if case.file:
            checksums[case.instance.name].add(case.instance.checksum)
    for case in cases:
        if case.file and len(checksums[case.instance.name]) > 1:
            yield replace(case, instance=case.instance.replace(name=case.file.as_posix()))
        else:
            yield case
