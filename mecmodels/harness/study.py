"""Run methods over instances."""

import traceback
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mecmodels.core.deadline import StoppedBy
from mecmodels.core.errors import InputError, NotApplicable
from mecmodels.core.instance import Instance
from mecmodels.core.record import PathLike
from mecmodels.core.result import Result, Row, Status
from mecmodels.formats.records import InstanceLike
from mecmodels.harness.compare import compare
from mecmodels.harness.plan import MethodLike, plan
from mecmodels.harness.progress import Display
from mecmodels.harness.settings import Settings
from mecmodels.harness.solve import Job
from mecmodels.harness.store import Store
from mecmodels.harness.suites import instances_of
from mecmodels.harness.summary import Summary, summarise
from mecmodels.harness.tables import gap_tables
from mecmodels.problems import PROBLEMS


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
        return [
            f"{row.instance or row.checksum[:12]}: {row.contradiction or f'{row.method}: {row.reason}'}"
            for row in self.rows
            if row.contradiction or row.status is Status.ERROR
        ]

    @property
    def ok(self) -> bool:
        return not self.failures and not self.interrupted

    def __repr__(self) -> str:
        return "\n".join([gap_tables(self.rows), *(f"FAILED: {failure}" for failure in self.failures)])


def validate(
    instances: InstanceLike | Iterable[InstanceLike] = "quick",
    methods: MethodLike | Iterable[MethodLike] | None = None,
    *,
    out: PathLike | None = None,
    time_limit: float | None = 60,
    gap: float | None = None,
    seed: int = 0,
    progress: bool = False,
    **options: Any,
) -> Study:
    """Run methods on instances, with `exact` as the reference, and cross-check all their results.

    Parameters
    ----------
    instances
        Instances, files, folders or suite names.
    methods
        Names, or functions from an instance to a solution; by default every heuristic.
    out
        A folder for `results.jsonl` and `summary.csv`.
    time_limit
        Seconds for each run of a built-in method.
    progress
        Whether to show progress on standard error.
    options
        Each goes to the methods that know it.
    """
    single = isinstance(instances, Instance | Mapping | str) or not isinstance(instances, Iterable)
    loaded = list(instances_of([instances] if single else instances))  # type: ignore[list-item, arg-type]
    if not loaded:
        raise InputError("there are no instances to run")
    jobs = plan(
        [PROBLEMS[name] for name in dict.fromkeys(instance.problem for instance in loaded)],
        [methods] if isinstance(methods, str) or callable(methods) else methods,
        Settings(time_limit=time_limit, gap=gap, seed=seed),
        options,
    )
    store = None if out is None else Store(out)
    rows: list[Row] = []
    interrupted = False
    with Display(len(loaded), progress) as display:
        for instance in loaded:
            display.starting(instance)
            results, interrupted = _run_all(jobs[instance.problem], instance)
            compared = compare(instance, results)
            rows += compared
            if store:
                store.append(compared)
            if interrupted:
                break
    study = Study(rows, interrupted)
    if store:
        store.write_summary(study.summary)
    return study


def _run_all(jobs: list[Job], instance: Instance) -> tuple[list[Result], bool]:
    """The jobs' results, and whether Ctrl-C cut them short."""
    results = []
    for job in jobs:
        try:
            results.append(job.run(instance))
        except NotApplicable as error:
            results.append(job.result(instance, Status.SKIPPED, reason=str(error)))
        except KeyboardInterrupt:
            return results, True
        except Exception as error:  # One failing method must not cost the study its other rows.
            frame = traceback.extract_tb(error.__traceback__)[-1]
            where = (
                ""
                if isinstance(error, InputError)
                else f" ({Path(frame.filename).name}, line {frame.lineno})"
            )
            results.append(
                job.result(instance, Status.ERROR, reason=f"{type(error).__name__}: {error}{where}")
            )
        if results[-1].stopped_by is StoppedBy.INTERRUPT:
            return results, True
    return results, False
