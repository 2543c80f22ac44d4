"""`summary.csv` and `sweep.csv`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, astuple, fields
from functools import partial
from typing import Any

from mecmodels.core.codecs.table import csv_bytes
from mecmodels.core.result import Row
from mecmodels.report.summary import (
    Summary,
    common_instances,
    grouped,
    instance_of,
    mean_of,
    mean_with_interval,
    measured,
    point_of,
    sections,
    summarise,
    values_of,
)

_SUMMARY_COLUMNS = [field.name for field in fields(Summary)]
_STUDY = _SUMMARY_COLUMNS.index("study")
_SWEEP_COLUMNS = [
    *("study", "point", *_SUMMARY_COLUMNS[:_STUDY]),
    *("metric", "mean", "mean_low", "mean_high", "metric_runs", "mean_on_common"),
    *_SUMMARY_COLUMNS[_STUDY + 1 :],
]


def summary_csv(rows: Sequence[Row], interrupted: bool) -> bytes:
    lines = ([*astuple(summary), interrupted] for summary in summarise(rows))
    return csv_bytes([*_SUMMARY_COLUMNS, "interrupted"], lines)


def sweep_csv(
    rows: Sequence[Row], metrics: Mapping[str | None, Sequence[str]], interrupted: bool
) -> bytes | None:
    """A line for each point, method and metric; None if nothing was swept."""
    lines = [
        [*(line[column] for column in _SWEEP_COLUMNS), interrupted]
        for section in sections(row for row in rows if row.parameters)
        for at_point in grouped(section, point_of).values()
        for line in _lines_at(at_point, metrics[section[0].study])
    ]
    return csv_bytes([*_SWEEP_COLUMNS, "interrupted"], lines) if lines else None


def _lines_at(rows: Sequence[Row], metrics: Sequence[str]) -> Iterator[dict[str, Any]]:
    by_method = grouped(rows, lambda row: row.method)
    common = {metric: common_instances(rows, partial(measured, metric=metric)) for metric in metrics}
    for summary in summarise(rows):
        for metric in metrics if summary.measure == "objective" else ():
            own = by_method[summary.method]
            values = values_of(own, metric)
            on_common = values_of((row for row in own if instance_of(row) in common[metric]), metric)
            mean, low, high = mean_with_interval(values)
            yield asdict(summary) | {
                "point": point_of(rows[0]),
                "metric": metric,
                "mean": mean,
                "mean_low": low,
                "mean_high": high,
                "metric_runs": len(values),
                "mean_on_common": mean_of(on_common),
            }
