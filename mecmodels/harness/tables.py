"""Gap tables as plain text."""

import io
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from rich import box
from rich.console import Console
from rich.table import Column, Table

from mecmodels.core.result import Row, Status
from mecmodels.core.text import printable
from mecmodels.harness.summary import Summary, grouped, point_of, summarise

_MOST_GROUPS = 30


class Grid(NamedTuple):
    header: list[str]
    lines: list[list[str]]


def text_table(header: Sequence[str], rows: Iterable[Sequence[str]], numeric_from: int = 1) -> str:
    """A Markdown table. Cells are never wrapped, cut or read as markup."""
    columns = (
        Column(_cell(name), justify="left" if i < numeric_from else "right") for i, name in enumerate(header)
    )
    table = Table(*columns, box=box.MARKDOWN)
    for row in rows:
        table.add_row(*map(_cell, row))
    text = io.StringIO()
    Console(file=text, width=10_000, markup=False, emoji=False, color_system=None, force_jupyter=False).print(
        table
    )
    return "\n".join(line for line in text.getvalue().splitlines() if line.strip())


def _cell(text: str) -> str:
    return printable(text).replace("|", "\\|")


def percent(fraction: float | None) -> str:
    if fraction is None:
        return "-"
    return (
        f"{fraction:.2%}" if abs(fraction) >= 1e-4 else f"{fraction:z.4%}" if abs(fraction) > 5e-7 else "0%"
    )


def gap_tables(rows: Sequence[Row]) -> str:
    blocks = []
    for group in grouped(rows, lambda row: (row.study, row.problem)).values():
        tables = (text_table(table.header, table.lines) for table in tables_of(group))
        blocks += [printable(headline(group)), *tables, "\n".join(map(printable, notes_on(group)))]
    return "\n\n".join(filter(None, blocks))


def headline(rows: Sequence[Row]) -> str:
    """For the rows of one problem."""
    statuses = Counter(_instances(rows).values())
    counts = [
        f"{statuses[s]} proved {s}"
        for s in (Status.OPTIMAL, Status.INFEASIBLE)
        if statuses[s] or s == "optimal"
    ]
    size = f" ({rows[0].size})" if len({row.size for row in rows}) == 1 else ""
    title = f"{rows[0].study} ({rows[0].problem})" if rows[0].study else rows[0].problem
    return f"{title}: {statuses.total()} instance{'s' * (statuses.total() != 1)}{size}, {', '.join(counts)}"


def tables_of(rows: Sequence[Row]) -> Iterator[Grid]:
    """For the rows of one problem: the gap table, those on parts of the objective, and gaps by size or sweep."""
    summaries, open_gaps = summarise(rows), bool(_unproved(rows))
    header = ["method", "mean gap", "95% interval", "worst gap", "optimal", "no solution", "mean time"]
    whole = [summary for summary in summaries if summary.measure == "objective"]
    yield Grid(header + ["mean gap to bound"] * open_gaps, [_line(summary, open_gaps) for summary in whole])
    for measure in dict.fromkeys(s.measure for s in summaries if s.measure != "objective"):
        yield Grid(
            [f"on {measure}", *header[1:4]], [_line(s, False)[:4] for s in summaries if s.measure == measure]
        )
    groups = grouped(rows, lambda row: point_of(row) or row.size)
    if 1 < len(groups) <= _MOST_GROUPS:
        methods = [summary.method for summary in whole]
        lines = []
        for label, group in groups.items():
            means = {s.method: s.mean_gap for s in summarise(group) if s.measure == "objective"}
            lines.append([label, *(percent(means.get(method)) for method in methods)])
        yield Grid(["mean gap by " + ("point" if rows[0].parameters else "size"), *methods], lines)


def _instances(rows: Sequence[Row]) -> dict[tuple[str | None, str], Status]:
    return {(row.instance, row.checksum): row.best_status for row in rows}


def _unproved(rows: Sequence[Row]) -> int:
    return sum(not status.proved for status in _instances(rows).values())


def _line(summary: Summary, with_bound: bool) -> list[str]:
    low, high = summary.mean_gap_low, summary.mean_gap_high
    return [
        summary.method,
        percent(summary.mean_gap),
        "-" if low is None else f"{percent(low)} to {percent(high)}",
        percent(summary.worst_gap),
        *(
            "-" if share is None else f"{share:.0%}"
            for share in (summary.share_optimal, summary.share_no_solution)
        ),
        "-" if summary.mean_seconds is None else f"{summary.mean_seconds:.3f} s",
        *[percent(summary.mean_gap_to_bound)] * with_bound,
    ]


def notes_on(rows: Sequence[Row]) -> Iterator[str]:
    if unproved := _unproved(rows):
        yield f"Not proved: {unproved}. The true gap lies between the gap to the best and that to the bound."
    for method, own in grouped(rows, lambda row: row.method).items():
        for status, words in ((Status.SKIPPED, "skipped"), (Status.UNKNOWN, "without an answer")):
            if found := [
                row for row in own if row.status is status and row.best_status is not Status.INFEASIBLE
            ]:
                yield f"{method}: {len(found)} {words} ({found[0].reason or found[0].stopped_by})"
        if undefined := sum(row.objective is not None and row.gap_to_best is None for row in own):
            yield f"{method}: {undefined} gaps are undefined, as the best objective is 0"
    yield from (f"{row.method} on {row.instance}: {row.note}" for row in rows if row.note)


def failures_in(rows: Sequence[Row]) -> list[str]:
    return [
        f"{row.instance or row.checksum[:12]}: {row.contradiction or f'{row.method}: {row.reason}'}"
        for row in rows
        if row.contradiction or row.status is Status.ERROR
    ]
