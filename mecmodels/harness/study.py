"""Run methods over instances."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from types import EllipsisType
from typing import Any

from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import InputError
from mecmodels.core.record import PathLike, Record
from mecmodels.core.result import Result, Row
from mecmodels.core.text import printable
from mecmodels.formats.files import naming
from mecmodels.formats.records import InstanceLike
from mecmodels.harness.cases import Case, cases_of
from mecmodels.harness.compare import compare
from mecmodels.harness.execute import Work, run_here, run_in_workers, run_on_cluster
from mecmodels.harness.own import MethodLike, ending_children
from mecmodels.harness.plan import Batch, Task, plan
from mecmodels.harness.progress import Display
from mecmodels.harness.settings import Settings, Workers
from mecmodels.harness.store import Store, opened
from mecmodels.harness.study_file import StudyFile
from mecmodels.harness.summary import Summary, summarise
from mecmodels.harness.tables import failures_in, gap_tables

_DEFAULT_SECONDS = 60
_MOST_FAILURES_SHOWN = 20


@dataclass(frozen=True, repr=False)
class Study:
    """Print it for the gap table."""

    rows: list[Row]
    interrupted: bool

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

    def __repr__(self) -> str:
        failures = [f"FAILED: {printable(failure)}" for failure in self.failures]
        if (hidden := len(failures) - _MOST_FAILURES_SHOWN) > 0:
            failures[_MOST_FAILURES_SHOWN:] = [f"FAILED: and {hidden} more"]
        return "\n".join([gap_tables(self.rows), *failures])


def validate(
    instances: InstanceLike | StudyFile | Iterable[InstanceLike | StudyFile] = "quick",
    methods: MethodLike | Iterable[MethodLike] | None = None,
    *,
    solutions: PathLike | Iterable[PathLike] = (),
    out: PathLike | None = None,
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
        A folder for the rows and the report. Rows that it already holds are not run again.
    jobs, scheduler
        The number of local worker processes, or the address of a Dask scheduler.
    time_limit
        Seconds for each run: by default the study file's, or else 60. None is no limit.
    progress
        Whether to show progress on standard error.
    options
        Each goes to the methods that know it.
    """
    workers, targets = Workers(jobs=jobs, scheduler=scheduler), _listed(instances)
    chosen = None if methods is None else _listed(methods)
    settings = Settings(time_limit=_DEFAULT_SECONDS if time_limit is ... else time_limit, gap=gap, seed=seed)
    plain = Batch([], chosen, settings, options, [Path(folder) for folder in _listed(solutions)])
    with ending_children():
        tasks, metrics = _tasks(targets, plain, own_time_limit=time_limit is not ...)
        with nullcontext() if out is None else opened(Path(out)) as store:
            study = _run(tasks, store, workers, progress)
            if store and out is not None:
                from mecmodels.report import write_report  # Matplotlib takes a while to import.

                store.finish(study.rows)
                by_key = {key: task for task in tasks for key in task.jobs}
                write_report(Path(out), study.rows, by_key, metrics, with_figures=not study.interrupted)
    return study


def _listed(given: Any) -> list[Any]:
    single = isinstance(given, Record | Mapping | str) or not isinstance(given, Iterable)
    return [given] if single else list(given)


def _tasks(
    targets: list[Any], plain: Batch, own_time_limit: bool
) -> tuple[list[Task], dict[str | None, list[str]]]:
    """The tasks, without repeats, and the metrics that each study file wants drawn. Arguments override the files."""
    tasks, metrics, cases = [], {}, list[Case]()
    for target in targets:
        if isinstance(target, StudyFile):
            study, target = target, str(target.name)
        elif isinstance(target, str | os.PathLike) and Path(target).suffix.lower() == ".toml":
            study = StudyFile.read(Path(target))
        else:
            cases += cases_of(target)
            continue
        limit = plain.settings.time_limit if own_time_limit or study.time_limit is None else study.time_limit
        settings = plain.settings.replace(
            time_limit=limit, gap=study.gap if plain.settings.gap is None else plain.settings.gap
        )
        batch = replace(plain, settings=settings, options=study.options | dict(plain.options))
        if plain.methods is None:
            batch = replace(batch, methods=study.methods, folder=Path(target).parent)
        with naming(target):
            tasks += plan(replace(batch, cases=study.cases(Path(target).parent)))
        metrics[study.name] = study.metrics
    tasks += plan(replace(plain, cases=cases)) if cases else []
    if not tasks:
        raise InputError("there are no instances to run")
    return list({tuple(task.jobs): task for task in tasks}.values()), metrics


def _run(tasks: Sequence[Task], store: Store | None, workers: Workers, progress: bool) -> Study:
    task_of = {key: task for task in tasks for key in task.jobs}
    results = {key: row for key in task_of if store and (row := store.reusable(key))}
    work = [
        Work(task.case.instance, {k: job for k, job in task.jobs.items() if k not in results})
        for task in tasks
    ]
    work, stop = [item for item in work if item.jobs], Deadline()

    def rows_of(task: Task) -> list[Row]:
        finished = {key: results[key] for key in task.jobs if key in results}
        return compare(task.case, finished, task.known) if finished else []

    def report(key: str, result: Result) -> None:
        results[key], task = result, task_of[key]
        if store:
            store.append(next(row for row in rows_of(task) if row.run_key == key))
        if all(key in results for key in task.jobs):
            display.count(task.case.instance)

    with Display(len(work), progress) as display, stop.catching_interrupts():
        if results:
            display.console.out(f"resuming: {len(results)} of {len(task_of)} rows are done", highlight=False)
        try:
            if workers.scheduler:
                run_on_cluster(work, report, stop, workers.scheduler)
            elif workers.jobs > 1:
                run_in_workers(work, report, stop, workers.jobs)
            else:
                run_here(work, report, stop)
        except KeyboardInterrupt:
            stop.interrupted = True
    return Study([row for task in tasks for row in rows_of(task)], stop.interrupted)
