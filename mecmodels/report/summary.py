"""A study's statistics, as functions of its rows."""

import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy.special import stdtrit

from mecmodels.core.deadline import StoppedBy
from mecmodels.core.result import Row, Status
from mecmodels.problems import problem_named

Key = TypeVar("Key")


@dataclass(frozen=True)
class Summary:
    """One method on one problem of one study. Gaps are fractions, to the best solution unless named otherwise.

    All leave out skipped and interrupted runs. Shares also leave out the instances proved infeasible.
    """

    problem: str
    measure: str
    """The word "objective", or the part of it on which the gaps are taken."""
    method: str
    runs: int
    skipped: int
    mean_gap: float | None
    mean_gap_low: float | None
    mean_gap_high: float | None
    """The mean's 95% interval, by Student's t."""
    worst_gap: float | None
    mean_gap_to_bound: float | None
    """None unless every run with a gap has a bound."""
    undefined_gaps: int
    """Solutions whose gap is undefined, because the best objective is 0."""
    share_optimal: float | None
    share_no_solution: float | None
    mean_seconds: float | None
    study: str | None = None
    instances: int = 0
    """Those not proved infeasible, whether or not this method ran on them."""
    gap_runs: int = 0
    """The runs on which the gaps rest. With fewer than `instances`, they cannot be set against another method's."""
    share_runs: int = 0
    """The runs on which the shares rest."""
    timed_out: int = 0
    """Runs that the time limit cut short."""
    common_instances: int = 0
    """Those on which every method has a gap, but for methods that have none at all."""
    mean_gap_on_common: float | None = None
    unproved_instances: int = 0
    tolerance: float = 0.0
    """The gap that counts as optimal."""


def summarise(rows: Sequence[Row]) -> list[Summary]:
    summaries = []
    for section in sections(rows):
        instances = {instance_of(row): row.best_status for row in section}
        common = common_instances(section, lambda row: row.gap_to_best)
        for own in grouped(section, lambda row: row.method).values():
            for measure in ("objective", *problem_named(own[0].problem).gap_metrics):
                summaries.append(_summary(measure, own, list(instances.values()), common))
    return summaries


def _summary(measure: str, rows: list[Row], statuses: list[Status], common: set[Hashable]) -> Summary:
    ran = finished(rows)
    solvable = [row for row in ran if row.best_status is not Status.INFEASIBLE]
    solved = [row for row in ran if row.objective is not None]
    gaps, gaps_to_bound, gaps_on_common = [], [], []
    for row in solved:
        if (gap := row.gap_to_best if measure == "objective" else row.metric_gaps[measure]) is None:
            continue
        gaps.append(gap)
        if measure == "objective" and row.gap_to_bound is not None:
            gaps_to_bound.append(row.gap_to_bound)
        if instance_of(row) in common:
            gaps_on_common.append(gap)
    mean, low, high = mean_with_interval(gaps)
    return Summary(
        problem=rows[0].problem,
        measure=measure,
        method=rows[0].method,
        runs=len(ran),
        skipped=sum(row.status is Status.SKIPPED for row in rows),
        mean_gap=mean,
        mean_gap_low=low,
        mean_gap_high=high,
        worst_gap=max(gaps, default=None),
        mean_gap_to_bound=mean_of(gaps_to_bound) if len(gaps_to_bound) == len(gaps) else None,
        undefined_gaps=len(solved) - len(gaps),
        share_optimal=mean_of(
            row.gap_to_bound is not None and row.gap_to_bound <= row.tolerance for row in solvable
        ),
        share_no_solution=mean_of(row.objective is None for row in solvable),
        mean_seconds=mean_of(row.seconds for row in ran if row.seconds is not None),
        study=rows[0].study,
        instances=sum(status is not Status.INFEASIBLE for status in statuses),
        gap_runs=len(gaps),
        share_runs=len(solvable),
        timed_out=timed_out(ran),
        common_instances=len(common),
        mean_gap_on_common=mean_of(gaps_on_common),
        unproved_instances=sum(not status.proved for status in statuses),
        tolerance=max(row.tolerance for row in rows),
    )


def sections(rows: Iterable[Row]) -> list[list[Row]]:
    """The rows of each problem in each study. Nothing is averaged across these."""
    return list(grouped(rows, lambda row: (row.study, row.problem)).values())


def finished(rows: Iterable[Row]) -> list[Row]:
    """Without the runs that were skipped, or that Ctrl-C cut short."""
    return [r for r in rows if r.status is not Status.SKIPPED and r.stopped_by is not StoppedBy.INTERRUPT]


def timed_out(rows: Iterable[Row]) -> int:
    return sum(row.stopped_by is StoppedBy.TIME_LIMIT for row in rows)


def instance_of(row: Row) -> Hashable:
    """Tells the instances of a section apart."""
    return row.instance, row.checksum, point_of(row)


def common_instances(rows: Sequence[Row], value: Callable[[Row], float | None]) -> set[Hashable]:
    """Those on which every method has a value, leaving out the methods that have none at all."""
    valued = grouped((row for row in finished(rows) if value(row) is not None), lambda row: row.method)
    covered = [set(map(instance_of, own)) for own in valued.values()]
    return set.intersection(*covered) if covered else set()


def values_of(rows: Iterable[Row], metric: str) -> list[float]:
    """Of the finished runs that have one."""
    return [value for row in finished(rows) if (value := measured(row, metric)) is not None]


def mean_with_interval(values: Sequence[float]) -> tuple[float | None, float | None, float | None]:
    """The mean, and its 95% interval by Student's t."""
    if len(values) < 2:
        return mean_of(values), None, None
    mean = statistics.fmean(values)
    margin = float(stdtrit(len(values) - 1, 0.975) * np.std(values, ddof=1)) / math.sqrt(len(values))
    return mean, mean - margin, mean + margin


def mean_of(values: Iterable[float]) -> float | None:
    listed = list(values)
    return statistics.fmean(listed) if listed else None


def grouped(rows: Iterable[Row], key: Callable[[Row], Key]) -> dict[Key, list[Row]]:
    """In the order of first appearance."""
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return dict(groups)


def measured(row: Row, metric: str) -> float | None:
    """`objective`, `gap`, `seconds`, or a metric. An array is averaged, unless one entry is named as in `cost[0]`."""
    if metric in (own := {"objective": row.objective, "gap": row.gap_to_best, "seconds": row.seconds}):
        return own[metric]
    name, _, entry = metric.removesuffix("]").partition("[")
    try:
        return float(np.mean(row.metrics[name][int(entry)] if entry else row.metrics[name]))
    except (LookupError, TypeError, ValueError):
        return None


def point_of(row: Row) -> str:
    """For example "users=70, cycles=1e+09"."""
    return ", ".join(f"{key}={spelled(value)}" for key, value in row.parameters.items())


def spelled(value: object) -> str:
    """Short, but never the same for two different numbers."""
    if isinstance(value, float) and float(short := f"{value:g}") == value:
        return short
    return str(value)
