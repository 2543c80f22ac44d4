"""Gap tables, with the notes that a reader needs beside them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mecmodels.core.deadline import StoppedBy
from mecmodels.core.result import Row, Status
from mecmodels.core.text import printable
from mecmodels.problems import problem_named
from mecmodels.report.summary import Summary, grouped, instance_of, point_of, sections, summarise
from mecmodels.report.text import percent, text_table

_MOST_GROUPS = 30


class Grid(NamedTuple):
    header: list[str]
    lines: list[list[str]]

    @classmethod
    def of(cls, columns: dict[str, list[str]]) -> "Grid":
        return cls(list(columns), [list(line) for line in zip(*columns.values(), strict=True)])


class Completeness(NamedTuple):
    """What the rows themselves cannot tell: how they came about, and how many are missing."""

    rows: int
    reused: int
    not_run: int
    interrupted: bool

    def warnings(self) -> list[str]:
        planned = self.rows + self.not_run
        return [f"Interrupted: {self.not_run} of {planned} runs were not made."] if self.interrupted else []

    def notes(self) -> list[str]:
        reuse = (
            f"{self.reused} of {self.rows} rows were reused from the output folder; --fresh runs them again."
        )
        return [*self.warnings(), reuse] if self.reused else self.warnings()


def gap_tables(rows: Sequence[Row]) -> str:
    blocks = []
    for section in sections(rows):
        tables = (text_table(table.header, table.lines) for table in tables_of(section))
        notes = [*caveats_on(section), *notes_on(section)]
        blocks += [printable(headline(section)), *tables, "\n".join(map(printable, notes))]
    return "\n\n".join(filter(None, blocks))


def headline(rows: Sequence[Row]) -> str:
    """For the rows of one section, like all functions below."""
    statuses = Counter({instance_of(row): row.best_status for row in rows}.values())
    title = f"{rows[0].study} ({rows[0].problem})" if rows[0].study else rows[0].problem
    instances = "1 instance" if statuses.total() == 1 else f"{statuses.total()} instances"
    if len({row.size for row in rows}) == 1:
        instances += f" ({rows[0].size})"
    loose = loose_tolerance(rows)
    parts = [instances, f"{statuses[Status.OPTIMAL]} proved {f'to a gap of {loose}' if loose else 'optimal'}"]
    if statuses[Status.INFEASIBLE]:
        parts.append(f"{statuses[Status.INFEASIBLE]} proved infeasible")
    return f"{title}: {', '.join(parts)}"


def loose_tolerance(rows: Sequence[Row]) -> str | None:
    """The gap that counted as optimal, if the user has set it above the problem's default."""
    methods = problem_named(rows[0].problem).methods
    for row in rows:
        if row.tolerance > methods.get(row.method, methods["exact"]).tolerance:
            return f"{100 * row.tolerance:g}%"
    return None


def tables_of(rows: Sequence[Row]) -> Iterator[Grid]:
    """The gap table, those on parts of the objective, and the gaps by size or by the points of a sweep."""
    by_measure: dict[str, list[Summary]] = {}
    for summary in summarise(rows):
        by_measure.setdefault(summary.measure, []).append(summary)
    whole = by_measure.pop("objective")
    yield Grid.of(_gap_columns("method", whole) | _outcome_columns(whole, loose_tolerance(rows)))
    for measure, summaries in by_measure.items():
        yield Grid.of(_gap_columns(f"on {measure}", summaries))
    groups = grouped(rows, lambda row: point_of(row) or row.size)
    if 1 < len(groups) <= _MOST_GROUPS:
        yield _by_group(groups, [summary.method for summary in whole])


def _gap_columns(title: str, summaries: Sequence[Summary]) -> dict[str, list[str]]:
    columns = {
        title: [s.method for s in summaries],
        "runs": [f"{s.gap_runs}/{s.instances}" for s in summaries],
        "mean gap": [percent(s.mean_gap) + ("*" if _is_partial(s) else "") for s in summaries],
        "95% interval": [_interval(s) for s in summaries],
        "worst gap": [percent(s.worst_gap) for s in summaries],
    }
    if _differ_in_instances(summaries):
        columns[f"on the {summaries[0].common_instances} common"] = [
            percent(s.mean_gap_on_common) for s in summaries
        ]
    return columns


def _outcome_columns(summaries: Sequence[Summary], loose: str | None) -> dict[str, list[str]]:
    columns = {
        f"within {loose}" if loose else "optimal": [_count(s.share_optimal, s.share_runs) for s in summaries],
        "no solution": [_count(s.share_no_solution, s.share_runs) for s in summaries],
    }
    if any(s.timed_out for s in summaries):
        columns["timed out"] = [f"{s.timed_out}/{s.runs}" for s in summaries]
    columns["mean time"] = ["-" if s.mean_seconds is None else f"{s.mean_seconds:.3f} s" for s in summaries]
    if loose or summaries[0].unproved_instances:
        columns["mean gap to bound"] = [percent(s.mean_gap_to_bound) for s in summaries]
    return columns


def _by_group(groups: dict[str, list[Row]], methods: list[str]) -> Grid:
    lines = []
    for label, rows in groups.items():
        summaries = {s.method: s for s in summarise(rows) if s.measure == "objective"}
        any_one = next(iter(summaries.values()))
        instances = str(any_one.instances)
        if any_one.unproved_instances:
            instances += f" ({any_one.unproved_instances} unproved)"
        lines.append([label, instances, *(_qualified_gap(summaries.get(method)) for method in methods)])
    is_sweep = next(iter(groups.values()))[0].parameters
    return Grid(["mean gap by point" if is_sweep else "mean gap by size", "instances", *methods], lines)


def _qualified_gap(summary: Summary | None) -> str:
    if summary is None:
        return "-"
    remarks = [f"{summary.gap_runs}/{summary.instances} runs"] if _is_partial(summary) else []
    if summary.timed_out:
        remarks.append(f"{summary.timed_out} timed out")
    return f"{percent(summary.mean_gap)} ({', '.join(remarks)})" if remarks else percent(summary.mean_gap)


def _is_partial(summary: Summary) -> bool:
    return 0 < summary.gap_runs < summary.instances


def _differ_in_instances(summaries: Sequence[Summary]) -> bool:
    return any(summary.gap_runs > summary.common_instances for summary in summaries)


def _interval(summary: Summary) -> str:
    low, high = summary.mean_gap_low, summary.mean_gap_high
    return "-" if low is None else f"{percent(low)} to {percent(high)}"


def _count(share: float | None, runs: int) -> str:
    return "-" if share is None else f"{round(share * runs)}/{runs}"


def caveats_on(rows: Sequence[Row]) -> Iterator[str]:
    """What must go wherever the gap table goes."""
    summaries = [summary for summary in summarise(rows) if summary.measure == "objective"]
    if any(map(_is_partial, summaries)):
        advice = " Compare methods on the instances that all have in common."
        yield f"* Over only some of the instances.{advice if _differ_in_instances(summaries) else ''}"
    between = "The true gap lies between the gap to the best and that to the bound."
    if unproved := summaries[0].unproved_instances:
        yield f"Not proved: {unproved}. {between}"
    elif loose := loose_tolerance(rows):
        yield f"The best solutions are proved only to a gap of {loose}. {between}"
    if limits := [
        row.time_limit for row in rows if row.stopped_by is StoppedBy.TIME_LIMIT and row.time_limit
    ]:
        yield f"A run that timed out counts with what it had after {max(limits):g} s."
    if contradictions := sum(row.contradiction is not None for row in rows):
        yield f"Do not use this table: {contradictions} of its runs contradict a proof."


def notes_on(rows: Sequence[Row]) -> Iterator[str]:
    """Why runs have no gap."""
    for method, own in grouped(rows, lambda row: row.method).items():
        solvable = [row for row in own if row.best_status is not Status.INFEASIBLE]
        for status, words in ((Status.SKIPPED, "skipped"), (Status.UNKNOWN, "without an answer")):
            if found := [row for row in solvable if row.status is status]:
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
