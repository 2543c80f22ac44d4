"""`summary.csv`, `sweep.csv` and `comparisons.csv`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, astuple, fields
from functools import partial
from typing import Any

from mecmodels.core.records.result import Row
from mecmodels.core.wording.table import csv_bytes
from mecmodels.report.analysis.comparison import Comparison
from mecmodels.report.analysis.statistics import mean_of, mean_with_interval
from mecmodels.report.analysis.summary import Summary, summarise
from mecmodels.report.rows import (
    by_method,
    common_instances,
    instance_means,
    measured,
    point_of,
    run_count,
    samples,
    sections,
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
        for at_point in samples(section).values()
        for line in _lines_at(at_point, metrics[section[0].study])
    ]
    return csv_bytes([*_SWEEP_COLUMNS, "interrupted"], lines) if lines else None


def comparisons_csv(comparisons: Sequence[Comparison]) -> bytes:
    columns = [field.name for field in fields(Comparison) if field.name != "parts"]
    return csv_bytes(columns, ([getattr(one, column) for column in columns] for one in comparisons))


def _lines_at(rows: Sequence[Row], metrics: Sequence[str]) -> Iterator[dict[str, Any]]:
    own = by_method(rows)
    measures = {metric: partial(measured, metric=metric) for metric in metrics}
    common = {metric: common_instances(rows, measure) for metric, measure in measures.items()}
    for summary in (summary for summary in summarise(rows) if summary.measure == "objective"):
        for metric, measure in measures.items():
            values = instance_means(own[summary.method], measure)
            mean, low, high = mean_with_interval(list(values.values()))
            yield asdict(summary) | {
                "point": point_of(rows[0]),
                "metric": metric,
                "mean": mean,
                "mean_low": low,
                "mean_high": high,
                "metric_runs": run_count(own[summary.method], measure),
                "mean_on_common": mean_of(value for key, value in values.items() if key in common[metric]),
            }
