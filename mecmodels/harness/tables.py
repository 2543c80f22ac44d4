"""Gap tables as plain text."""

import io
from collections import defaultdict
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Column, Table

from mecmodels.core.result import Row, Status
from mecmodels.harness.summary import Summary, summarise

_MOST_SIZES = 12


def text_table(header: Sequence[str], rows: Iterable[Sequence[str]], numeric_from: int = 1) -> str:
    """A Markdown table. Cells are never wrapped, cut or read as markup."""
    columns = (Column(name, justify="left" if i < numeric_from else "right") for i, name in enumerate(header))
    table = Table(*columns, box=box.MARKDOWN)
    for row in rows:
        table.add_row(*row)
    text = io.StringIO()
    Console(file=text, width=10_000, markup=False, emoji=False, color_system=None, force_jupyter=False).print(
        table
    )
    return "\n".join(line for line in text.getvalue().splitlines() if line.strip())


def percent(fraction: float | None) -> str:
    if fraction is None:
        return "-"
    return (
        f"{fraction:.2%}" if abs(fraction) >= 1e-4 else f"{fraction:z.4%}" if abs(fraction) > 5e-7 else "0%"
    )


def gap_tables(rows: Sequence[Row]) -> str:
    by_problem = defaultdict(list)
    for row in rows:
        by_problem[row.problem].append(row)
    return "\n\n".join(block for group in by_problem.values() for block in _blocks(group))


def _blocks(rows: list[Row]) -> Iterable[str]:
    by_size = defaultdict(list)
    for row in rows:
        by_size[row.size].append(row)
    by_measure = defaultdict(list)
    for summary in summarise(rows):
        by_measure[summary.measure].append(summary)
    summaries = by_measure.pop("objective")
    references = [row for row in rows if row.method == rows[0].method]
    proved = sum(row.status is Status.OPTIMAL for row in references)
    infeasible = sum(row.status is Status.INFEASIBLE for row in references)
    unproved = len(references) - proved - infeasible
    counts = [f"{proved} proved optimal", *[f"{infeasible} proved infeasible"] * bool(infeasible)]
    sizes = f" ({rows[0].size})" if len(by_size) == 1 else ""
    yield f"{rows[0].problem}: {len(references)} instances{sizes}, {', '.join(counts)}"
    header = ["method", "mean gap", "95% interval", "worst gap", "optimal", "no solution", "mean time"]
    yield text_table(
        header + ["mean gap to bound"] * bool(unproved), (_line(s, bool(unproved)) for s in summaries)
    )
    for measure, parts in by_measure.items():
        yield text_table([f"on {measure}", *header[1:4]], (_line(part, False)[:4] for part in parts))
    if 1 < len(by_size) <= _MOST_SIZES:
        methods = [summary.method for summary in summaries]
        means = {
            size: {s.method: s.mean_gap for s in summarise(group) if s.measure == "objective"}
            for size, group in by_size.items()
        }
        lines = ([size, *(percent(mean.get(method)) for method in methods)] for size, mean in means.items())
        yield text_table(["mean gap by size", *methods], lines)
    if notes := list(_notes(rows, summaries, unproved)):
        yield "\n".join(notes)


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


def _notes(rows: list[Row], summaries: list[Summary], unproved: int) -> Iterable[str]:
    if unproved:
        yield f"Not proved: {unproved}. The true gap lies between the gap to the best and that to the bound."
    for summary in summaries:
        if summary.skipped:
            first = next(row for row in rows if row.method == summary.method and row.status is Status.SKIPPED)
            yield f"{summary.method}: {summary.skipped} skipped ({first.reason})"
        if summary.undefined_gaps:
            yield f"{summary.method}: {summary.undefined_gaps} gaps are undefined, as the best objective is 0"
    yield from (f"{row.method} on {row.instance}: {row.note}" for row in rows if row.note)
