"""Run methods over instances."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from types import EllipsisType
from typing import Any

from mecmodels import report
from mecmodels.core.deadline import Deadline
from mecmodels.core.record import PathLike, Record
from mecmodels.core.result import Result, Row
from mecmodels.core.text import printable
from mecmodels.formats.records import InstanceLike
from mecmodels.harness.own import MethodLike, ending_children
from mecmodels.harness.run.compare import compare
from mecmodels.harness.run.outside import OutsideMethod
from mecmodels.harness.run.settings import Workers
from mecmodels.harness.study.execute import run_here, run_in_workers, run_on_cluster
from mecmodels.harness.study.plan import CasePlan, plan
from mecmodels.harness.study.progress import Display
from mecmodels.harness.study.request import Experiment, Request, experiments_of, with_keywords
from mecmodels.harness.study.store import Store, opened
from mecmodels.harness.study.study_file import StudyFile
from mecmodels.report.folder import ReportFolder
from mecmodels.report.reproduction import Origin
from mecmodels.report.summary import Summary, summarise
from mecmodels.report.tables import Completeness, failures_in, gap_tables

_MOST_FAILURES_SHOWN = 20


@dataclass(frozen=True, repr=False)
class Study:
    """Print it for the gap table."""

    rows: list[Row]
    interrupted: bool
    reused: int = 0
    """How many of the rows were in the output folder already."""
    not_run: int = 0
    """How many runs an interrupt has left out."""
    report: Path | None = None

    @property
    def summary(self) -> list[Summary]:
        return summarise(self.rows)

    @property
    def failures(self) -> list[str]:
        """Every contradiction and every error, in words."""
        return failures_in(self.rows)

    @property
    def ok(self) -> bool:
        return not self.failures and not self.interrupted

    @property
    def completeness(self) -> Completeness:
        return Completeness(len(self.rows), self.reused, self.not_run, self.interrupted)

    def __repr__(self) -> str:
        failures = [f"FAILED: {printable(failure)}" for failure in self.failures]
        if (hidden := len(failures) - _MOST_FAILURES_SHOWN) > 0:
            failures[_MOST_FAILURES_SHOWN:] = [f"FAILED: and {hidden} more"]
        return "\n".join([gap_tables(self.rows), *self.completeness.notes(), *failures])


def validate(
    instances: InstanceLike | StudyFile | Iterable[InstanceLike | StudyFile] = "quick",
    methods: MethodLike | Iterable[MethodLike] | None = None,
    *,
    solutions: PathLike | Iterable[PathLike] = (),
    out: PathLike | None = None,
    fresh: bool | EllipsisType = ...,
    jobs: int = 1,
    scheduler: str | None = None,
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
        Instances, files, folders, study files, or the names of suites and library instances.
    methods
        Names, `file.py:function`, or functions from an instance to a solution. By default `exact` and all heuristics.
    solutions
        Folders of solutions made elsewhere, each file named after its instance.
    out
        A folder for the rows and the report. Rows that it already holds are reused, if nothing has changed.
    fresh
        Whether to run everything again all the same. If an own method has a parameter `fresh`, this is its option.
    jobs, scheduler
        The number of local worker processes, or the address of a Dask scheduler.
    time_limit
        Seconds for each run: by default the study file's, or else 60. None is no limit.
    seed
        Each run's own seed follows from this and from its instance.
    progress
        Whether to show progress on standard error.
    options
        Each goes to the methods that know it.
    """
    request = Request(
        _listed(instances),
        None if methods is None else _listed(methods),
        solutions=[Path(folder) for folder in _listed(solutions)],
        out=None if out is None else Path(out),
        workers=Workers(jobs=jobs, scheduler=scheduler),
        time_limit=time_limit,
        gap=gap,
        seed=seed,
        progress=progress,
        options=options,
    )
    return run_study(request, **({} if fresh is ... else {"fresh": fresh}))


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
            store.finish(study.rows)
            return replace(study, report=_write_report(study, plans, experiments, store))


def _listed(given: Any) -> list[Any]:
    single = isinstance(given, Record | Mapping | str) or not isinstance(given, Iterable)
    return [given] if single else list(given)


def _run(plans: Sequence[CasePlan], store: Store | None, request: Request) -> Study:
    plan_of = {key: case_plan for case_plan in plans for key in case_plan.jobs}
    results = {key: row for key in plan_of if store and (row := store.reusable(key))}
    reused, stop, unfinished = len(results), Deadline(), []
    for case_plan in plans:
        if left := {key: job for key, job in case_plan.jobs.items() if key not in results}:
            unfinished.append(replace(case_plan, jobs=left, known=None))

    def rows_of(case_plan: CasePlan) -> list[Row]:
        finished = {key: results[key] for key in case_plan.jobs if key in results}
        return compare(case_plan.case, finished, case_plan.known) if finished else []

    def on_result(key: str, result: Result) -> None:
        results[key], case_plan = result, plan_of[key]
        if store:
            store.append(next(row for row in rows_of(case_plan) if row.run_key == key))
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
    rows = [row for case_plan in plans for row in rows_of(case_plan)]
    return Study(rows, stop.interrupted, reused, not_run=len(plan_of) - len(rows))


def _write_report(
    study: Study, plans: Sequence[CasePlan], experiments: Sequence[Experiment], store: Store
) -> Path:
    origins = {}
    for case_plan in plans:
        for key, job in case_plan.jobs.items():
            spelling = job.function.spelling if isinstance(job.function, OutsideMethod) else job.method
            origins[key] = Origin(case_plan.case.instance, spelling, job.options)
    metrics = {case.study: experiment.metrics for experiment in experiments for case in experiment.cases[:1]}
    return report.write_report(
        ReportFolder(store.folder, store.had_rows), study.rows, study.completeness, origins, metrics
    )
