"""A study's statistics, as functions of its rows."""

import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy.special import stdtrit

from mecmodels.core.result import Row, Status
from mecmodels.problems import problem_named

Key = TypeVar("Key")


@dataclass(frozen=True)
class Summary:
    """One method on one problem. Gaps are fractions, to the best solution unless named otherwise.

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
    undefined_gaps: int
    """Solutions whose gap is undefined, because the best objective is 0."""
    share_optimal: float | None
    share_no_solution: float | None
    mean_seconds: float | None


def summarise(rows: Sequence[Row]) -> list[Summary]:
    infeasible = {row.checksum for row in rows if row.best_status is Status.INFEASIBLE}
    groups = grouped(rows, lambda row: (row.problem, row.method))
    measures = {problem: ("objective", *problem_named(problem).gap_metrics) for problem, _ in groups}
    return [
        _summary(measure, group, infeasible)
        for (problem, _), group in groups.items()
        for measure in measures[problem]
    ]


def _summary(measure: str, rows: list[Row], infeasible: set[str]) -> Summary:
    ran = [row for row in rows if row.status is not Status.SKIPPED and row.stopped_by != "interrupt"]
    solvable = [row for row in ran if row.checksum not in infeasible]
    solved = [row for row in ran if row.objective is not None]
    whole = measure == "objective"
    gaps = [g for row in solved if (g := row.gap_to_best if whole else row.metric_gaps[measure]) is not None]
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
        mean_gap_to_bound=_mean(row.gap_to_bound for row in ran if whole and row.gap_to_bound is not None),
        undefined_gaps=len(solved) - len(gaps),
        share_optimal=_mean(
            row.gap_to_bound is not None and row.gap_to_bound <= row.tolerance for row in solvable
        ),
        share_no_solution=_mean(row.objective is None for row in solvable),
        mean_seconds=_mean(row.seconds for row in ran),
    )


def mean_with_interval(values: Sequence[float]) -> tuple[float | None, float | None, float | None]:
    """The mean, and its 95% interval by Student's t."""
    if len(values) < 2:
        return _mean(values), None, None
    mean = statistics.fmean(values)
    margin = float(stdtrit(len(values) - 1, 0.975) * np.std(values, ddof=1)) / math.sqrt(len(values))
    return mean, mean - margin, mean + margin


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
    return ", ".join(f"{k}={v:g}" if isinstance(v, float) else f"{k}={v}" for k, v in row.parameters.items())


def _mean(values: Iterable[float]) -> float | None:
    listed = list(values)
    return statistics.fmean(listed) if listed else None
