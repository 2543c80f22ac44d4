"""The words that a reader needs beside a section's tables."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mecmodels.core.deadline import StoppedBy
from mecmodels.core.records.result import COMPLETED, SHORT_COMPLETION, Row, Status
from mecmodels.registry import problem_named
from mecmodels.report.analysis.summary import differ_in_instances, summarise
from mecmodels.report.rows import by_method, instance_of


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
        if row.tolerance > methods.get(row.algorithm or row.method, methods["exact"]).tolerance:
            return f"{100 * row.tolerance:g}%"
    return None


def caveats_on(rows: Sequence[Row]) -> Iterator[str]:
    """What must go wherever the gap table goes."""
    summaries = [summary for summary in summarise(rows) if summary.measure == "objective"]
    if any(summary.is_partial for summary in summaries):
        advice = " Compare methods on the instances that all have in common."
        yield f"* Over only some of the instances or runs.{advice if differ_in_instances(summaries) else ''}"
    between = "The true gap lies between the gap to the best and that to the bound."
    if unproved := summaries[0].unproved_instances:
        yield f"Not proved: {unproved}. {between}"
    elif loose := loose_tolerance(rows):
        yield f"The best solutions are proved only to a gap of {loose}. {between}"
    if limits := [
        row.time_limit for row in rows if row.stopped_by is StoppedBy.TIME_LIMIT and row.time_limit
    ]:
        yield f"A run that timed out counts with what it had after {max(limits):g} s."
    if (repeats := max(row.repeats for row in rows)) > 1:
        yield f"The {repeats} repeats on each instance are averaged first; the worst gap is that of a single run."
        if identical := [method for method, own in by_method(rows).items() if _repeats_itself(own)]:
            yield (
                f"The repeats of {', '.join(identical)} are identical on every instance. If such a method is "
                "yours and draws at random, give it a parameter called seed, and seed its generator with that."
            )
    ours, theirs = (by_method(row for row in rows if row.continuous == kind) for kind in ("completed", "own"))
    if ours and (unfair := [label for label in theirs if label not in ours]):
        yield (
            f"The continuous decisions of {', '.join(ours)} were set to their optimum, and those of "
            f"{', '.join(unfair)} were not. NAME{COMPLETED} compares like with like."
        )
    for method, own in by_method(rows).items():
        if short := sum(SHORT_COMPLETION in (row.reason or "") for row in own):
            yield (
                f"{method} may be better than shown: in {short} of its runs, {SHORT_COMPLETION} failed or "
                "was cut short."
            )
    if contradictions := sum(row.contradiction is not None for row in rows):
        yield f"Do not use this table: {contradictions} of its runs contradict a proof."


def _repeats_itself(rows: Sequence[Row]) -> bool:
    """Whether a method has repeats, and all those on one instance have the same solution."""
    solved = [row for row in rows if row.solution is not None]
    first = {instance_of(row): row.solution for row in reversed(solved)}
    return len(solved) > len(first) and all(row.solution == first[instance_of(row)] for row in solved)


def notes_on(rows: Sequence[Row]) -> Iterator[str]:
    """Why runs have no gap."""
    for method, own in by_method(rows).items():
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
