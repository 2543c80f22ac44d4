"""Run methods over instances."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import EllipsisType
from typing import Any

import numpy as np

from mecmodels import report
from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import InputError
from mecmodels.core.records.record import PathLike, Record
from mecmodels.core.records.result import COMPLETED, Result, Row
from mecmodels.core.wording.text import printable
from mecmodels.harness.own import MethodLike, ending_children
from mecmodels.harness.run.compare import compare
from mecmodels.harness.run.outside import OutsideMethod
from mecmodels.harness.run.settings import Workers
from mecmodels.harness.study.choices import is_pair
from mecmodels.harness.study.execute import run_here, run_in_workers, run_on_cluster
from mecmodels.harness.study.findings import Study
from mecmodels.harness.study.plan import CasePlan, plan
from mecmodels.harness.study.progress import Display
from mecmodels.harness.study.request import Experiment, Request, experiments_of, with_keywords
from mecmodels.harness.study.store import Store, opened
from mecmodels.harness.study.study_file import StudyFile
from mecmodels.io.decisions.assignments import TENSOR_NAMES
from mecmodels.io.records.dataset import Dataset
from mecmodels.io.records.loading import InstanceLike
from mecmodels.report.output.folder import ReportFolder
from mecmodels.report.output.reproduction import Origin


def validate(
    instances: InstanceLike | StudyFile | Iterable[InstanceLike | StudyFile] = "quick",
    methods: MethodLike | Iterable[Any] | Mapping[str, Any] | None = None,
    *,
    baseline: str | EllipsisType | None = ...,
    repeats: int | EllipsisType = ...,
    solutions: PathLike | Mapping[str, Any] | Iterable[Any] = (),
    out: PathLike | None = None,
    fresh: bool | EllipsisType = ...,
    jobs: int = 1,
    scheduler: str | None = None,
    threads: int | EllipsisType | None = ...,
    time_limit: float | EllipsisType | None = ...,
    gap: float | None = None,
    seed: int = 0,
    progress: bool = False,
    **options: Any,
) -> Study:
    """Run methods on instances, and measure them against the optimum: the library's, or else that of `exact`.

    Parameters
    ----------
    instances
        Instances, data sets, files, folders, study files, or the names of suites and library instances.
    methods
        Names, `file.py:function`, or functions from an instance to a solution. By default `exact` and all heuristics.
        `(method, options)` gives one its own options, and a dict gives each a label.
    baseline
        The method or label against which all others are tested.
    repeats
        How often each heuristic runs on each instance, with different seeds.
    solutions
        Made elsewhere: folders of files named after their instances, or files or dicts of stacked arrays.
    out
        A folder for the rows and the report. Rows that it already holds are reused, if nothing has changed.
    fresh
        Whether to run everything again all the same.
    jobs, scheduler
        The number of local worker processes, or the address of a Dask scheduler.
    threads
        For each run of `exact`: by default one for each core, or just one if there are several workers.
    time_limit
        Seconds for each run: by default the study file's, or else 60. None is no limit.
    gap
        The relative gap that counts as optimal, as for `solve`.
    seed
        Each run's own seed follows from this and from its instance.
    progress
        Whether to show progress on standard error.
    options
        Each goes to the methods that know it. So do `baseline`, `repeats`, `fresh` and `threads`, if an own
        method declares them.

    Returns
    -------
    A `Study`. A method that fails raises no error, so read its `ok`.

    Examples
    --------
    >>> instances = [mec.generate("io-interference", seed=seed) for seed in range(3)]
    >>> print(mec.validate(instances, ["greedy", "all-offload"]))
    """
    request = Request(
        _listed(instances),
        methods
        if methods is None or isinstance(methods, Mapping)
        else _listed([methods] if is_pair(methods) else methods),
        solutions=[_source(given) for given in _listed(solutions)],
        out=None if out is None else Path(out),
        workers=Workers(jobs=jobs, scheduler=scheduler),
        time_limit=time_limit,
        gap=gap,
        seed=seed,
        progress=progress,
        options=options,
    )
    keywords = {"baseline": baseline, "repeats": repeats, "fresh": fresh, "threads": threads}
    return run_study(request, **{name: value for name, value in keywords.items() if value is not ...})


def run_study(request: Request, **keywords: Any) -> Study:
    """`keywords` are further fields of the request, unless an own method declares them."""
    with ending_children():
        request, experiments = with_keywords(request, experiments_of(request), keywords)
        plans = plan(experiments, request.solutions)
        if request.out is None:
            return _run(plans, None, request)
        with opened(request.out) as store:
            if request.fresh:
                store.discard([key for case_plan in plans for key in case_plan.jobs])
            study = _run(plans, store, request)
            if not request.writes_report:
                return study
            store.finish(study.rows)
            return replace(study, report=_write_report(study, plans, experiments, store))


def _source(solutions: Any) -> Path | Mapping[str, Any]:
    if isinstance(solutions, str | os.PathLike):
        return Path(solutions)
    if isinstance(solutions, np.ndarray):
        return {TENSOR_NAMES[0]: solutions}
    if not isinstance(solutions, Mapping):
        raise InputError(
            f"solutions: must be a folder, a file or stacked arrays, not {type(solutions).__name__}"
        )
    return solutions


def _listed(given: Any) -> list[Any]:
    if isinstance(given, np.ndarray) and given.dtype.kind in "OU":
        return list(given)
    single = isinstance(given, Record | Mapping | Dataset | np.ndarray | str) or not isinstance(
        given, Iterable
    )
    return [given] if single else list(given)


def _run(plans: Sequence[CasePlan], store: Store | None, request: Request) -> Study:
    plan_of = {key: case_plan for case_plan in plans for key in case_plan.jobs}
    results = {
        key: row
        for key, case_plan in plan_of.items()
        if store
        and (row := store.reusable(key, partial(case_plan.jobs[key].rescored, case_plan.case.instance)))
    }
    reused, stop, unfinished = len(results), Deadline(), []
    for case_plan in plans:
        if left := {key: job for key, job in case_plan.jobs.items() if key not in results}:
            unfinished.append(replace(case_plan, jobs=left, known=None))

    def rows_of(case_plan: CasePlan, keys: Iterable[str]) -> list[Row]:
        jobs = case_plan.jobs
        finished = {key: results[key] for key in jobs if key in results}
        wanted = {k: {"repeat": jobs[k].repeat, "repeats": jobs[k].repeats} for k in keys if k in results}
        return compare(case_plan.case, finished, case_plan.known, wanted) if wanted else []

    def on_result(key: str, result: Result) -> None:
        results[key], case_plan = result, plan_of[key]
        if store:
            store.append(*rows_of(case_plan, [key]))
        if all(key in results for key in case_plan.jobs):
            display.count(case_plan.case.instance)

    with Display(len(unfinished), request.progress) as display, stop.catching_interrupts():
        if reused:
            display.console.out(f"resuming: {reused} of {len(plan_of)} rows are reused", highlight=False)
        for doubt, count in store.doubts.most_common(5) if store else ():
            display.console.out(printable(f"running {count} stored rows again: {doubt}"), highlight=False)
        try:
            if request.workers.scheduler:
                run_on_cluster(unfinished, on_result, stop, request.workers.scheduler)
            elif request.workers.jobs > 1:
                run_in_workers(unfinished, on_result, stop, request.workers.jobs)
            else:
                run_here(unfinished, on_result, stop)
        except KeyboardInterrupt:
            stop.interrupted = True
    rows = [row for case_plan in plans for row in rows_of(case_plan, case_plan.jobs)]
    baselines = {case_plan.case.study: case_plan.baseline for case_plan in plans if case_plan.baseline}
    return Study(rows, stop.interrupted, reused, not_run=len(plan_of) - len(rows), baselines=baselines)


def _write_report(
    study: Study, plans: Sequence[CasePlan], experiments: Sequence[Experiment], store: Store
) -> Path:
    origins = {}
    for case_plan in plans:
        for key, job in case_plan.jobs.items():
            spelling = job.function.spelling if isinstance(job.function, OutsideMethod) else job.method
            if spelling and job.completes:
                spelling += COMPLETED
            origins[key] = Origin(case_plan.case.instance, spelling, job.options)
    metrics = {case.study: experiment.metrics for experiment in experiments for case in experiment.cases[:1]}
    return report.write_report(ReportFolder(store.folder, store.had_rows), study.overview, origins, metrics)
