"""What a user asks of a study, and the experiments that it stands for."""

import itertools
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from inspect import signature
from pathlib import Path
from types import EllipsisType
from typing import Any

from pydantic import Field

from mecmodels.core.contract.problem import Problem
from mecmodels.core.errors import InputError
from mecmodels.core.files import naming
from mecmodels.core.records.fields import Count
from mecmodels.core.records.record import Record
from mecmodels.harness.extend import extend, function_named
from mecmodels.harness.own import OwnMethod
from mecmodels.harness.recipe import settable_keys
from mecmodels.harness.run.case import Case
from mecmodels.harness.run.settings import Settings, Workers
from mecmodels.harness.study.cases import cases_of
from mecmodels.harness.study.choices import Choice, Chooser, default_choices, with_swept_options
from mecmodels.harness.study.study_file import StudyFile, swept_values
from mecmodels.io.tables.terrain import TerrainKeys
from mecmodels.registry import problem_named, register

_EXTEND = "extend."
_DEFAULT_SECONDS = 60


@dataclass(frozen=True)
class Request:
    """The arguments of `validate`."""

    targets: Sequence[Any]
    methods: Sequence[Any] | Mapping[str, Any] | None
    solutions: Sequence[Path | Mapping[str, Any]]
    out: Path | None
    workers: Workers
    time_limit: float | EllipsisType | None
    gap: float | None
    seed: int
    progress: bool
    options: Mapping[str, Any]
    fresh: bool = False
    baseline: str | None = None
    repeats: int | None = None
    extend: str | Sequence[str] | None = None
    monotone: bool = False
    threads: int | None = None
    writes_report: bool = True
    """If not, `out` only keeps the rows for a later run."""


@dataclass(frozen=True)
class Experiment:
    """Cases that share their methods and settings: those of one study file, or of all other targets."""

    cases: Sequence[Case]
    choices: Sequence[Choice] | None
    """None stands for `exact` and every heuristic."""
    settings: Settings
    options: Mapping[str, Any]
    chooser: Chooser
    baseline: str | None = None
    repeats: int = 1
    metrics: Sequence[str] = ()
    """What the figures of a sweep show."""
    file: Path | None = None


def experiments_of(request: Request) -> list[Experiment]:
    """Read every target, and import the own methods. The request's arguments override the study files."""
    files = [target for target in request.targets if _is_study_file(target)]
    others = [target for target in request.targets if not _is_study_file(target)]
    experiments = [_from_file(path, study, request) for path, study in _distinctly_named(files)]
    if cases := [case for target in others for case in cases_of(target)]:
        cases, settings = (
            _extended(cases, request.extend, request.monotone, Path(), {}),
            _settings(request, None, None),
        )
        problems = map(problem_named, dict.fromkeys(case.instance.problem for case in cases))
        chooser = Chooser(problems, settings.time_limit, Path())
        choices = None if request.methods is None else chooser.choices(request.methods)
        experiments.append(Experiment(cases, choices, settings, request.options, chooser))
    if not any(experiment.cases for experiment in experiments):
        raise InputError("there are no instances to run")
    return experiments


def _is_study_file(target: object) -> bool:
    if isinstance(target, str | os.PathLike):
        return Path(target).suffix.lower() == ".toml"
    return isinstance(target, StudyFile)


def _distinctly_named(targets: Sequence[Any]) -> list[tuple[Path, StudyFile]]:
    """Study files that share a name are told apart by their paths, and others by a number."""
    by_place = {}
    for target in targets:
        if isinstance(target, StudyFile):
            by_place[repr(target)] = Path(str(target.name)), target
        else:
            by_place[str(Path(target).resolve())] = Path(target), StudyFile.read(Path(target))
    namesakes, taken = Counter(study.name for _, study in by_place.values()), Counter[str | None]()
    named = []
    for path, study in by_place.values():
        name = study.name if namesakes[study.name] == 1 else path.as_posix().removesuffix(".toml")
        taken[name] += 1
        named.append((path, study.replace(name=name if taken[name] == 1 else f"{name} ({taken[name]})")))
    return named


def _from_file(path: Path, study: StudyFile, request: Request) -> Experiment:
    settings = _settings(request, study.time_limit, study.gap)
    with naming(path):
        for file in study.plugin:
            register(path.parent / file)
        problem = problem_named(study.problem)
        methods, folder = (
            (study.methods, path.parent) if request.methods is None else (request.methods, Path())
        )
        chooser = Chooser([problem], settings.time_limit, folder)
        choices = None if methods is None else chooser.choices(methods)
        swept = _swept_options(study, problem, choices or default_choices(problem), request.options)
        if swept:
            choices = with_swept_options(choices or default_choices(problem), swept, problem)
        of_extension = {
            key: swept_values(key, v) for key, v in study.sweep.items() if key.startswith(_EXTEND)
        }
        points = {key: values for key, values in study.sweep.items() if key not in swept | of_extension}
        cases = study.replace(sweep=points).cases(path.parent)
        functions, folder = (request.extend, Path()) if request.extend else (study.extend, path.parent)
        monotone = request.monotone or (study.monotone and not request.extend)
        cases = _extended(cases, functions, monotone, folder, of_extension)
    options = {**study.options, **request.options}
    return Experiment(
        cases, choices, settings, options, chooser, study.baseline, study.repeats, study.metrics, path
    )


def _extended(
    cases: list[Case],
    spellings: str | Sequence[str] | None,
    monotone: bool,
    folder: Path,
    swept: dict[str, list[Any]],
) -> list[Case]:
    """At each point of `swept`, whose keys such as "extend.limit_s" go to the functions that declare them."""
    functions = [
        function_named(one, folder)
        for one in ([spellings] if isinstance(spellings, str) else spellings or ())
    ]
    declared = [
        [key for key in swept if key.removeprefix(_EXTEND) in signature(f).parameters] for f in functions
    ]
    if unknown := swept.keys() - {key for keys in declared for key in keys}:
        raise InputError(f"sweep.{min(unknown)}: no extension of this study has that parameter")
    if not functions:
        if monotone:
            raise InputError("monotone: has no effect without extend")
        return cases
    extended = []
    for values, case in itertools.product(itertools.product(*swept.values()), cases):
        point, instance = dict(zip(swept, values, strict=True)), case.instance
        for function, keys in zip(functions, declared, strict=True):
            instance = extend(
                instance, function, monotone, **{key.removeprefix(_EXTEND): point[key] for key in keys}
            )
        extended.append(replace(case, instance=instance, parameters=case.parameters | point, label=None))
    return extended


def _swept_options(
    study: StudyFile, problem: Problem, choices: Sequence[Choice], given: Mapping[str, Any]
) -> dict[str, list[Any]]:
    """The keys of [sweep] that are the methods' and not the generator's, with their values."""
    swept, generators = {}, [*settable_keys(problem), *TerrainKeys.model_fields, "problem", "preset", "seed"]
    for key, values in study.sweep.items():
        if key not in generators and any(
            choice.takes(key, problem) and key not in choice.options for choice in choices
        ):
            if key in study.options or key in given:
                raise InputError(f"{key}: is swept, so it cannot be set as an option too")
            swept[key] = swept_values(key, values)
    return swept


def _settings(request: Request, time_limit: float | None, gap: float | None) -> Settings:
    if request.time_limit is not ...:
        time_limit = request.time_limit
    elif time_limit is None:
        time_limit = _DEFAULT_SECONDS
    return Settings(time_limit=time_limit, gap=gap if request.gap is None else request.gap, seed=request.seed)


def with_keywords(
    request: Request, experiments: Sequence[Experiment], keywords: Mapping[str, Any]
) -> tuple[Request, list[Experiment]]:
    """Set the request's fields from `keywords`, but leave to an own method each one that it declares itself."""
    methods = [choice.method for experiment in experiments for choice in experiment.choices or ()]
    declared = {name for method in methods if isinstance(method, OwnMethod) for name in method.parameters}
    if "**" in declared:
        declared.add("threads")
    theirs = {name: value for name, value in keywords.items() if name in declared}
    request = replace(request, **{name: value for name, value in keywords.items() if name not in declared})
    repeats = None if request.repeats is None else _Repeats(repeats=request.repeats).repeats
    threads = 1 if request.threads is None and request.workers.are_several else request.threads
    return request, [
        replace(
            experiment,
            settings=experiment.settings.replace(threads=threads),
            options={**experiment.options, **theirs},
            baseline=request.baseline or experiment.baseline,
            repeats=repeats or experiment.repeats,
        )
        for experiment in experiments
    ]


class _Repeats(Record):
    repeats: Count = Field(le=100_000)
