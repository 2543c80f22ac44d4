"""Decide, before anything runs, which jobs a study has on each instance."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from mecmodels import solvers
from mecmodels.core.contract.problem import Outcome, Problem, Run
from mecmodels.core.errors import InputError, NotApplicable, unknown_name
from mecmodels.core.files import naming
from mecmodels.core.records.instance import Instance
from mecmodels.core.records.record import plain
from mecmodels.core.records.result import Result
from mecmodels.harness.own import OwnMethod
from mecmodels.harness.run.case import Case
from mecmodels.harness.run.job import Job
from mecmodels.harness.run.known import known_result, scored
from mecmodels.harness.run.outside import OutsideMethod
from mecmodels.harness.study.choices import REFERENCE, Choice, default_choices
from mecmodels.harness.study.request import Experiment
from mecmodels.harness.study.stored_solutions import StoredSolution, stored_solutions
from mecmodels.library import LIBRARY
from mecmodels.registry import problem_named


@dataclass(frozen=True)
class CasePlan:
    case: Case
    jobs: dict[str, Job]
    """By their run keys."""
    known: Result | None
    """What the library or a data set holds on this instance."""
    baseline: str | None
    """The label of the method against which the others are tested."""


class _Fingerprinted(NamedTuple):
    job: Job
    fingerprint: str


@dataclass(frozen=True)
class _AbsentMethod:
    complaint: str

    def __call__(self, instance: Instance, run: Run) -> Outcome:
        raise NotApplicable(self.complaint)


def plan(experiments: Sequence[Experiment], solutions: Sequence[Path | Mapping[str, Any]]) -> list[CasePlan]:
    """A case that is listed twice is planned once."""
    cases = [case for experiment in experiments for case in experiment.cases]
    stored = stored_solutions(cases, solutions)
    numbered = enumerate(_distinctly_named_cases(cases))
    plans = []
    for experiment in experiments:
        if experiment.choices is None and stored:
            experiment = replace(experiment, choices=[])
        with naming(experiment.file) if experiment.file else nullcontext():
            experiment = _with_baseline(experiment, stored)
            jobs = _jobs_by_problem(experiment)
        for index, case in islice(numbered, len(experiment.cases)):
            own = {name: column[index] for name, column in stored.items()}
            plans.append(_plan_of(case, experiment, jobs[case.instance.problem], own))
    return list({tuple(case_plan.jobs): case_plan for case_plan in plans}.values())


def run_seed(study_seed: int, name: str | None, checksum: str, repeat: int) -> int:
    """One seed for all instances would make a random method's runs one draw. Every generator takes 31 bits."""
    digest = hashlib.sha256(json.dumps([study_seed, name, checksum, repeat]).encode()).digest()
    return int.from_bytes(digest[:4]) % 2**31


def _with_baseline(experiment: Experiment, other_labels: Collection[str]) -> Experiment:
    """A baseline that is not among the methods joins them."""
    baseline, choices = experiment.baseline, experiment.choices
    if not isinstance(baseline, str | None):
        raise InputError(f"baseline: must be a method's name or label, not {baseline!r:.40}")
    if baseline is None or baseline in other_labels:
        return experiment
    listed = choices if choices is not None else _defaults_of(experiment)
    labels = [choice.label for choice in listed]
    if baseline in labels:
        return experiment
    try:
        added = experiment.chooser.choice(baseline)
    except InputError as error:
        raise InputError(
            f"baseline: is none of {', '.join(map(repr, [*labels, *other_labels]))}, and {error}"
        ) from None
    return replace(
        experiment, choices=[*listed, added] if added.label not in labels else listed, baseline=added.label
    )


def _defaults_of(experiment: Experiment) -> list[Choice]:
    problems = map(problem_named, dict.fromkeys(case.instance.problem for case in experiment.cases))
    return list(
        {choice.label: choice for problem in problems for choice in default_choices(problem)}.values()
    )


def _plan_of(
    case: Case,
    experiment: Experiment,
    shared: Sequence[_Fingerprinted],
    solutions: Mapping[str, StoredSolution],
) -> CasePlan:
    instance, checksum, settings = case.instance, case.instance.checksum, experiment.settings
    jobs = list(shared)
    for name, solution in solutions.items():
        job = Job.outside(problem_named(instance.problem), name, solution, settings, {})
        jobs.append(_Fingerprinted(job, job.fingerprint()))
    known, reference_needed = _known(case, checksum, experiment)
    if not reference_needed and len(jobs) > 1:
        del jobs[0]
    seeded = [
        settings.replace(seed=run_seed(settings.seed, instance.name, checksum, repeat))
        for repeat in range(experiment.repeats)
    ]
    by_key = {}
    for (job, fingerprint), label in zip(jobs, _distinct_labels(job for job, _ in jobs), strict=True):
        for repeat in range(job.repeats):
            facts = checksum, instance.name, case.study, case.parameters, label, fingerprint, repeat
            key = hashlib.sha256(json.dumps(plain(facts), default=repr).encode()).hexdigest()[:24]
            by_key[key] = replace(job, label=label, settings=seeded[repeat], repeat=repeat)
    return CasePlan(case, by_key, known, experiment.baseline)


def _known(case: Case, checksum: str, experiment: Experiment) -> tuple[Result | None, bool]:
    """What a data set or the library holds on the instance, and whether `exact` must run all the same."""
    asked_for = experiment.baseline == REFERENCE or any(c.is_reference for c in experiment.choices or ())
    if case.label is not None:
        labelled = scored(case.instance, case.label, experiment.settings, "the data set's label")
        if labelled.status.proved:
            return labelled, asked_for
    known = known_result(case.instance, checksum, experiment.settings)
    proved = known is not None and known.status.proved and case.instance.name in LIBRARY.entries
    return known, not proved or asked_for or experiment.choices is None


def _jobs_by_problem(experiment: Experiment) -> dict[str, list[_Fingerprinted]]:
    problems = [problem_named(name) for name in dict.fromkeys(c.instance.problem for c in experiment.cases)]
    for choice in experiment.choices or ():
        if choice.method == "model":
            _check_model_options({**experiment.options, **choice.options}, problems)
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
    choices = default_choices(problem) if experiment.choices is None else experiment.choices
    reference = next((choice for choice in choices if choice.is_reference), Choice(REFERENCE))
    jobs = []
    for choice in (reference, *(choice for choice in choices if choice is not reference)):
        is_exact = isinstance(choice.method, str) and getattr(
            problem.methods.get(choice.method), "exact", False
        )
        label = choice.label if choice.given_label or choice.options else None
        repeats = 1 if is_exact else experiment.repeats
        jobs.append(
            replace(
                _job(problem, choice, experiment), completes=choice.completed, label=label, repeats=repeats
            )
        )
    return jobs


def _job(problem: Problem, choice: Choice, experiment: Experiment) -> Job:
    """A method takes those of the study's options that it knows, and then its own."""
    method, settings = choice.method, experiment.settings
    options = {name: value for name, value in experiment.options.items() if choice.takes(name, problem)}
    options.update(choice.options)
    if isinstance(method, OwnMethod):
        method.require_options(options)
        return Job.outside(problem, method.name, method, settings, options)
    if method not in problem.methods:
        return Job.outside(
            problem, method, _AbsentMethod(f"{problem.name} has no method {method}"), settings, {}
        )
    if method == "model" and options.get("formulation") not in (None, *problem.formulations):
        absent = _AbsentMethod(f"{problem.name} has no formulation {options['formulation']}")
        return Job.outside(problem, method, absent, settings, {})
    return Job.of(problem, method, settings, options)


def _distinct_labels(jobs: Iterable[Job]) -> Iterator[str]:
    """Two lambdas get a number, and so does a user's function that is called like one of ours."""
    taken: set[str] = set()
    for job in jobs:
        ours = job.problem.methods if isinstance(job.function, OutsideMethod) and not job.label else {}
        label, number = job.name, 1
        while label in taken or label in ours:
            number += 1
            label = f"{job.name} ({number})"
        taken.add(label)
        yield label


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
