"""Ways to group a study's rows, and to take values from them."""

import statistics
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

import numpy as np

from mecmodels.core.deadline import StoppedBy
from mecmodels.core.records.result import Row, Status

Key = TypeVar("Key")
Measure = Callable[[Row], float | None]


def grouped(rows: Iterable[Row], key: Callable[[Row], Key]) -> dict[Key, list[Row]]:
    """In the order of first appearance."""
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return dict(groups)


def sections(rows: Iterable[Row]) -> list[list[Row]]:
    """The rows of each problem in each study. Nothing is averaged across these."""
    return list(grouped(rows, lambda row: (row.study, row.problem)).values())


def samples(rows: Iterable[Row]) -> dict[str, list[Row]]:
    """A section's rows by the point of the sweep, or else by size. No interval pools several of these."""
    return grouped(rows, lambda row: point_of(row) or row.size)


def by_method(rows: Iterable[Row]) -> dict[str, list[Row]]:
    return grouped(rows, lambda row: row.method)


def finished(rows: Iterable[Row]) -> list[Row]:
    """Without the runs that were skipped, or that Ctrl-C cut short."""
    return [r for r in rows if r.status is not Status.SKIPPED and r.stopped_by is not StoppedBy.INTERRUPT]


def timed_out(rows: Iterable[Row]) -> int:
    return sum(row.stopped_by is StoppedBy.TIME_LIMIT for row in rows)


def instance_of(row: Row) -> Hashable:
    """Tells the instances of a section apart."""
    return row.instance, row.checksum, point_of(row)


def values_by_instance(rows: Iterable[Row], measure: Measure) -> dict[Hashable, list[float]]:
    """One method's values, with one for each finished repeat that has one."""
    values = defaultdict(list)
    for row in finished(rows):
        if (value := measure(row)) is not None:
            values[instance_of(row)].append(value)
    return dict(values)


def instance_means(rows: Iterable[Row], measure: Measure) -> dict[Hashable, float]:
    """Repeats on one instance are no independent sample of instances, so they are averaged first."""
    return {key: statistics.fmean(values) for key, values in values_by_instance(rows, measure).items()}


def run_count(rows: Iterable[Row], measure: Measure) -> int:
    """How many finished runs have a value."""
    return sum(measure(row) is not None for row in finished(rows))


def common_instances(rows: Sequence[Row], measure: Measure) -> set[Hashable]:
    """Those on which every method has a value, leaving out the methods that have none at all."""
    covered = [
        set(values) for own in by_method(rows).values() if (values := values_by_instance(own, measure))
    ]
    return set.intersection(*covered) if covered else set()


def gap_of(row: Row) -> float | None:
    return row.gap_to_best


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
