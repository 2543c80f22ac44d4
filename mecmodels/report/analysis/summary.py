"""A study's statistics, as functions of its rows."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mecmodels.core.records.result import Row, Status
from mecmodels.registry import problem_named
from mecmodels.report.analysis.statistics import mean_of, mean_with_interval, median_of
from mecmodels.report.rows import (
    by_method,
    common_instances,
    finished,
    gap_of,
    instance_means,
    instance_of,
    samples,
    sections,
    timed_out,
)


@dataclass(frozen=True)
class Summary:
    """One method on one problem of one study. Gaps are fractions, to the best solution unless named otherwise.

    All leave out skipped and interrupted runs. Shares also leave out the instances proved infeasible.
    Means and medians are over the instances, with the repeats on each averaged first.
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
    """The mean's 95% interval; None on too few instances, or on several sizes or points of a sweep."""
    worst_gap: float | None
    mean_gap_to_bound: float | None
    """None unless every run with a gap has a bound."""
    undefined_gaps: int
    """Solutions whose gap is undefined, because the best objective is 0."""
    share_optimal: float | None
    share_no_solution: float | None
    mean_seconds: float | None
    study: str | None = None
    median_gap: float | None = None
    instances: int = 0
    """Those not proved infeasible, whether or not this method ran on them."""
    repeats: int = 1
    gap_runs: int = 0
    """The runs on which the gaps rest."""
    share_runs: int = 0
    """The runs on which the shares rest."""
    timed_out: int = 0
    """Runs that the time limit cut short."""
    gap_instances: int = 0
    """Those on which the method has a gap, in any repeat."""
    common_instances: int = 0
    """Those on which every method has a gap, but for methods that have none at all."""
    mean_gap_on_common: float | None = None
    unproved_instances: int = 0
    tolerance: float = 0.0
    """The gap that counts as optimal."""

    @property
    def planned_runs(self) -> int:
        return self.instances * self.repeats

    @property
    def is_partial(self) -> bool:
        """Whether the gaps leave runs out, so that they cannot be set against another method's."""
        return 0 < self.gap_runs < self.planned_runs


def summarise(rows: Sequence[Row]) -> list[Summary]:
    summaries = []
    for section in sections(rows):
        statuses = {instance_of(row): row.best_status for row in section}
        shared = _Shared(
            list(statuses.values()), common_instances(section, gap_of), len(samples(section)) > 1
        )
        for own in by_method(section).values():
            for measure in ("objective", *problem_named(own[0].problem).gaps.metrics):
                # An objective of the user's own has no such parts.
                if measure == "objective" or any(measure in row.metric_gaps for row in section):
                    summaries.append(_summary(measure, own, shared))
    return summaries


def differ_in_instances(summaries: Sequence[Summary]) -> bool:
    return any(summary.gap_instances > summary.common_instances for summary in summaries)


class _Shared(NamedTuple):
    """What the methods of a section have in common."""

    statuses: list[Status]
    common_instances: set[Hashable]
    pooled: bool
    """Whether it has several sizes, or points of a sweep."""


def _summary(measure: str, rows: list[Row], shared: _Shared) -> Summary:
    def gap(row: Row) -> float | None:
        return row.gap_to_best if measure == "objective" else row.metric_gaps.get(measure)

    ran = finished(rows)
    solvable = [row for row in ran if row.best_status is not Status.INFEASIBLE]
    with_gap = [row for row in ran if gap(row) is not None]
    by_instance = instance_means(with_gap, gap)
    gaps = list(by_instance.values())
    mean, low, high = (mean_of(gaps), None, None) if shared.pooled else mean_with_interval(gaps)
    bounded = measure == "objective" and all(row.gap_to_bound is not None for row in with_gap)
    to_bound = instance_means(with_gap, lambda row: row.gap_to_bound) if bounded else {}
    return Summary(
        problem=rows[0].problem,
        measure=measure,
        method=rows[0].method,
        runs=len(ran),
        skipped=sum(row.status is Status.SKIPPED for row in rows),
        mean_gap=mean,
        mean_gap_low=low,
        mean_gap_high=high,
        worst_gap=max((gap(row) or 0.0 for row in with_gap), default=None),
        mean_gap_to_bound=mean_of(to_bound.values()),
        undefined_gaps=sum(row.objective is not None for row in ran) - len(with_gap),
        share_optimal=mean_of(
            row.gap_to_bound is not None and row.gap_to_bound <= row.tolerance for row in solvable
        ),
        share_no_solution=mean_of(row.objective is None for row in solvable),
        mean_seconds=mean_of(row.seconds for row in ran if row.seconds is not None),
        study=rows[0].study,
        median_gap=median_of(gaps),
        instances=sum(status is not Status.INFEASIBLE for status in shared.statuses),
        repeats=rows[0].repeats,
        gap_runs=len(with_gap),
        share_runs=len(solvable),
        timed_out=timed_out(ran),
        gap_instances=len(by_instance),
        common_instances=len(shared.common_instances),
        mean_gap_on_common=mean_of(gap for key, gap in by_instance.items() if key in shared.common_instances),
        unproved_instances=sum(not status.proved for status in shared.statuses),
        tolerance=max(row.tolerance for row in rows),
    )
