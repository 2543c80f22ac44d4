"""A section's tables: the gaps, the gaps by size or point, and the paired comparisons."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mecmodels.core.records.result import Row
from mecmodels.report.analysis.comparison import Comparison
from mecmodels.report.analysis.summary import Summary, differ_in_instances, summarise
from mecmodels.report.rows import samples
from mecmodels.report.tabulation.notes import loose_tolerance
from mecmodels.report.tabulation.text import duration, percent

_MOST_SAMPLES = 30


class Grid(NamedTuple):
    header: list[str]
    lines: list[list[str]]
    text_columns: int = 1
    """The first ones; the others hold numbers."""
    caption: str = ""

    @classmethod
    def of(cls, columns: dict[str, list[str]], text_columns: int = 1, caption: str = "") -> "Grid":
        lines = [list(line) for line in zip(*columns.values(), strict=True)]
        return cls(list(columns), lines, text_columns, caption)


def tables_of(rows: Sequence[Row], comparisons: Sequence[Comparison]) -> Iterator[Grid]:
    """The gap table comes first."""
    by_measure: dict[str, list[Summary]] = {}
    for summary in summarise(rows):
        by_measure.setdefault(summary.measure, []).append(summary)
    whole = by_measure.pop("objective")
    yield Grid.of(
        {"method": _methods(whole)} | _gap_columns(whole) | _outcome_columns(whole, loose_tolerance(rows))
    )
    for measure, summaries in by_measure.items():
        yield Grid.of(
            {"method": _methods(summaries)} | _gap_columns(summaries), caption=f"Gaps on {measure} alone."
        )
    groups, noun = samples(rows), "point" if rows[0].parameters else "size"
    if 1 < len(groups) <= _MOST_SAMPLES:
        yield _by_sample(groups, _methods(whole), noun)
    if comparisons and len(groups) <= _MOST_SAMPLES:
        yield _paired(comparisons, noun if len(groups) > 1 else None)


def _methods(summaries: Sequence[Summary]) -> list[str]:
    return [summary.method for summary in summaries]


def _gap_columns(summaries: Sequence[Summary]) -> dict[str, list[str]]:
    columns = {
        "runs": [f"{s.gap_runs}/{s.planned_runs}" for s in summaries],
        "mean gap": [percent(s.mean_gap) + ("*" if s.is_partial else "") for s in summaries],
    }
    if any(s.mean_gap_low is not None for s in summaries):
        columns["95% interval"] = [_interval(s.mean_gap_low, s.mean_gap_high) for s in summaries]
    columns["median"] = [percent(s.median_gap) for s in summaries]
    columns["worst"] = [percent(s.worst_gap) for s in summaries]
    if differ_in_instances(summaries):
        title = f"on the {summaries[0].common_instances} common"
        columns[title] = [percent(s.mean_gap_on_common) for s in summaries]
    return columns


def _outcome_columns(summaries: Sequence[Summary], loose: str | None) -> dict[str, list[str]]:
    columns = {
        f"within {loose}" if loose else "optimal": [_count(s.share_optimal, s.share_runs) for s in summaries],
        "no solution": [_count(s.share_no_solution, s.share_runs) for s in summaries],
    }
    if any(s.timed_out for s in summaries):
        columns["timed out"] = [f"{s.timed_out}/{s.runs}" for s in summaries]
    columns["mean time"] = [duration(s.mean_seconds) for s in summaries]
    if loose or summaries[0].unproved_instances:
        columns["mean gap to bound"] = [percent(s.mean_gap_to_bound) for s in summaries]
    return columns


def _by_sample(groups: dict[str, list[Row]], methods: list[str], noun: str) -> Grid:
    lines, with_intervals = [], False
    for label, rows in groups.items():
        summaries = {s.method: s for s in summarise(rows) if s.measure == "objective"}
        with_intervals |= any(s.mean_gap_low is not None for s in summaries.values())
        any_one = next(iter(summaries.values()))
        instances = str(any_one.instances)
        if any_one.unproved_instances:
            instances += f" ({any_one.unproved_instances} unproved)"
        lines.append([label, instances, *(_qualified_gap(summaries.get(method)) for method in methods)])
    caption = f"Mean gap by {noun}, with its 95% interval." if with_intervals else f"Mean gap by {noun}."
    return Grid([noun, "instances", *methods], lines, caption=caption)


def _qualified_gap(summary: Summary | None) -> str:
    if summary is None:
        return "-"
    remarks = []
    if summary.mean_gap_low is not None and percent(summary.mean_gap_low) != percent(summary.mean_gap_high):
        remarks.append(_interval(summary.mean_gap_low, summary.mean_gap_high))
    if summary.is_partial:
        remarks.append(f"{summary.gap_runs}/{summary.planned_runs} runs")
    if summary.timed_out:
        remarks.append(f"{summary.timed_out} timed out")
    return f"{percent(summary.mean_gap)} ({', '.join(remarks)})" if remarks else percent(summary.mean_gap)


def _paired(comparisons: Sequence[Comparison], noun: str | None) -> Grid:
    """`noun` heads a column for the sample, if there are several."""
    columns = {noun: [c.sample or "" for c in comparisons]} if noun else {}
    columns |= {
        "method": [c.first for c in comparisons],
        "pairs": [str(c.pairs) for c in comparisons],
        "mean difference": [percent(c.mean_difference) for c in comparisons],
        "95% interval": [_interval(c.low, c.high) for c in comparisons],
        "wins": [str(c.wins) for c in comparisons],
        "ties": [str(c.ties) for c in comparisons],
        "losses": [str(c.losses) for c in comparisons],
        "p (Holm)": ["-" if c.p_holm is None else f"{c.p_holm:.2g}" for c in comparisons],
    }
    caption = (
        f"Each method's gap less that of {comparisons[0].second}, paired by instance; a negative one is a win. "
        "p is from Wilcoxon's signed-rank test, with Holm's correction."
    )
    if any(c.first_missing or c.second_missing for c in comparisons):
        columns["runs left out"] = [f"{c.first_missing} and {c.second_missing}" for c in comparisons]
        caption += " Runs with no gap, the method's and the baseline's, are left out."
    return Grid.of(columns, text_columns=2 if noun else 1, caption=caption)


def _interval(low: float | None, high: float | None) -> str:
    return "-" if low is None else f"{percent(low)} to {percent(high)}"


def _count(share: float | None, runs: int) -> str:
    return "-" if share is None else f"{round(share * runs)}/{runs}"
