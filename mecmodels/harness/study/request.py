"""What a user asks of a study, and the experiments that it stands for."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from types import EllipsisType
from typing import Any

from mecmodels.core.codecs.files import naming
from mecmodels.core.errors import InputError, unknown_name
from mecmodels.harness.own import MethodLike, OwnMethod, is_own
from mecmodels.harness.run.case import Case
from mecmodels.harness.run.settings import Settings, Workers
from mecmodels.harness.study.cases import cases_of
from mecmodels.harness.study.study_file import StudyFile
from mecmodels.problems import problem_named

_DEFAULT_SECONDS = 60


@dataclass(frozen=True)
class Request:
    """The arguments of `validate`."""

    targets: Sequence[Any]
    methods: Sequence[MethodLike] | None
    solutions: Sequence[Path]
    out: Path | None
    workers: Workers
    time_limit: float | EllipsisType | None
    gap: float | None
    seed: int
    progress: bool
    options: Mapping[str, Any]
    fresh: bool = False


@dataclass(frozen=True)
class Experiment:
    """Cases that share their methods and settings: those of one study file, or of all other targets."""

    cases: Sequence[Case]
    methods: Sequence[str | OwnMethod] | None
    """None stands for `exact` and every heuristic."""
    settings: Settings
    options: Mapping[str, Any]
    metrics: Sequence[str] = ()
    """What the figures of a sweep show."""
    file: Path | None = None


def experiments_of(request: Request) -> list[Experiment]:
    """Read every target, and import the own methods. The request's arguments override the study files."""
    files = [target for target in request.targets if _is_study_file(target)]
    others = [target for target in request.targets if not _is_study_file(target)]
    experiments = [_from_file(path, study, request) for path, study in _distinctly_named(files)]
    if cases := [case for target in others for case in cases_of(target)]:
        settings = _settings(request, None, None)
        methods = _loaded(request.methods, cases, settings, Path())
        experiments.append(Experiment(cases, methods, settings, request.options))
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
        cases = study.cases(path.parent)
        if request.methods is None:
            methods = _loaded(study.methods, cases, settings, path.parent)
        else:
            methods = _loaded(request.methods, cases, settings, Path())
    return Experiment(cases, methods, settings, {**study.options, **request.options}, study.metrics, path)


def _settings(request: Request, time_limit: float | None, gap: float | None) -> Settings:
    if request.time_limit is not ...:
        time_limit = request.time_limit
    elif time_limit is None:
        time_limit = _DEFAULT_SECONDS
    return Settings(time_limit=time_limit, gap=gap if request.gap is None else request.gap, seed=request.seed)


def _loaded(
    methods: Sequence[MethodLike] | None, cases: Sequence[Case], settings: Settings, folder: Path
) -> list[str | OwnMethod] | None:
    """Without repeats. The files of own methods are relative to `folder`."""
    if methods is None or not cases:
        return None
    problems = map(problem_named, dict.fromkeys(case.instance.problem for case in cases))
    ours = {name: None for problem in problems for name in problem.methods}
    distinct = {method if isinstance(method, str) else id(method): method for method in methods}.values()
    for method in distinct:
        if not is_own(method) and (not isinstance(method, str) or method not in ours):
            raise unknown_name("method", method, [*ours, "file.py:function"])
    return [
        OwnMethod.loaded(method, settings.time_limit, folder) if is_own(method) else str(method)
        for method in distinct
    ]


def with_keywords(
    request: Request, experiments: Sequence[Experiment], keywords: Mapping[str, Any]
) -> tuple[Request, list[Experiment]]:
    """Set the request's fields from `keywords`, but leave to an own method each one that it declares itself."""
    methods = [method for experiment in experiments for method in experiment.methods or ()]
    declared = {name for method in methods if isinstance(method, OwnMethod) for name in method.parameters}
    theirs = {name: value for name, value in keywords.items() if name in declared}
    ours = {name: value for name, value in keywords.items() if name not in declared}
    return replace(request, **ours), [
        replace(experiment, options={**experiment.options, **theirs}) for experiment in experiments
    ]
