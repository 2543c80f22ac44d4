"""Two methods against each other, paired by instance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from mecmodels.core.errors import unknown_name
from mecmodels.core.records.result import Row, Status
from mecmodels.registry import problem_named
from mecmodels.report.analysis.statistics import (
    holm,
    mean_of,
    mean_with_interval,
    median_of,
    signed_rank_p_value,
)
from mecmodels.report.rows import by_method, gap_of, instance_means, instance_of, run_count, samples, sections

Baselines = Mapping[str | None, str]
"""The label of each study file's baseline; under None, that of the other targets."""


@dataclass(frozen=True)
class Comparison:
    """Two methods, paired by instance. `Study.compare` returns one.

    A difference is the first's gap less the second's, each averaged over its repeats. Below 0, the first wins.

    Attributes
    ----------
    first, second
        The methods' labels.
    pairs
        The number of instances on which both have a gap. All figures are over these.
    mean_difference, median_difference
        None if there are no pairs.
    low, high
        The mean's 95% interval. None on too few pairs, or on several sizes or points: see `parts`.
    wins, ties, losses
        Of the first. A tie is a difference within the tolerance.
    p_value
        Of Wilcoxon's two-sided signed-rank test. None across the points of a sweep, which share their seeds.
    p_holm
        `p_value` with Holm's correction, among all of a study's comparisons with its baseline.
    first_missing, second_missing
        The runs of each that have no gap, and so count for nothing here.
    problem, study, sample
        The problem, the study file, and the size or the point of the sweep, if there is just one.
    parts
        If there are several, the comparison on each.

    Examples
    --------
    >>> instances = [mec.generate("io-interference", seed=seed) for seed in range(3)]
    >>> found = mec.validate(instances, ["fast", "greedy"]).compare("fast", "greedy")
    >>> print(found.mean_difference, found.wins, found.p_value)
    """

    first: str
    second: str
    pairs: int
    mean_difference: float | None
    median_difference: float | None
    low: float | None
    high: float | None
    wins: int
    ties: int
    losses: int
    p_value: float | None
    first_missing: int
    second_missing: int
    p_holm: float | None = None
    problem: str | None = None
    study: str | None = None
    sample: str | None = None
    parts: tuple["Comparison", ...] = field(default=(), repr=False)


def compare_methods(rows: Sequence[Row], first: str, second: str) -> Comparison:
    labels = by_method(rows)
    for label in (first, second):
        if label not in labels:
            raise unknown_name("method", label, labels)
    relevant = [section for section in sections(rows) if {first, second} <= by_method(section).keys()]
    groups = [group for section in relevant for group in samples(section).items()]
    parts = tuple(_on_one_sample(group, name, first, second) for name, group in groups)
    if len(parts) == 1:
        return parts[0]
    differences = [difference for _, group in groups for difference in _differences(group, first, second)]
    independent = len(relevant) == 1 and not relevant[0][0].parameters
    return Comparison(
        first,
        second,
        pairs=len(differences),
        mean_difference=mean_of(differences),
        median_difference=median_of(differences),
        low=None,
        high=None,
        wins=sum(part.wins for part in parts),
        ties=sum(part.ties for part in parts),
        losses=sum(part.losses for part in parts),
        p_value=signed_rank_p_value(differences) if differences and independent else None,
        first_missing=sum(part.first_missing for part in parts),
        second_missing=sum(part.second_missing for part in parts),
        parts=parts,
    )


def against_baselines(rows: Sequence[Row], baselines: Baselines) -> list[Comparison]:
    """Every method but `exact` against the baseline, on each sample, with one correction for them all."""
    comparisons = []
    for section in sections(rows):
        labels = by_method(section)
        if (baseline := baselines.get(section[0].study)) is None or baseline not in labels:
            continue
        rivals = [label for label in labels if label not in (baseline, "exact")]
        for name, group in samples(section).items():
            comparisons += [_on_one_sample(group, name, rival, baseline) for rival in rivals]
    adjusted = iter(holm([c.p_value for c in comparisons if c.p_value is not None]))
    return [c if c.p_value is None else replace(c, p_holm=next(adjusted)) for c in comparisons]


def _on_one_sample(rows: Sequence[Row], sample: str, first: str, second: str) -> Comparison:
    differences = _differences(rows, first, second)
    mean, low, high = mean_with_interval(differences)
    return Comparison(
        first,
        second,
        pairs=len(differences),
        mean_difference=mean,
        median_difference=median_of(differences),
        low=low,
        high=high,
        wins=sum(difference < 0 for difference in differences),
        ties=differences.count(0),
        losses=sum(difference > 0 for difference in differences),
        p_value=signed_rank_p_value(differences) if differences else None,
        first_missing=_missing_runs(rows, first),
        second_missing=_missing_runs(rows, second),
        problem=rows[0].problem,
        study=rows[0].study,
        sample=sample,
    )


def _differences(rows: Sequence[Row], first: str, second: str) -> list[float]:
    """0 for one within the problem's tolerance, which rounding could decide."""
    own, tolerance = by_method(rows), problem_named(rows[0].problem).methods["exact"].tolerance
    firsts, seconds = (instance_means(own.get(label, []), gap_of) for label in (first, second))
    differences = (gap - seconds[instance] for instance, gap in firsts.items() if instance in seconds)
    return [difference if abs(difference) > tolerance else 0.0 for difference in differences]


def _missing_runs(rows: Sequence[Row], label: str) -> int:
    own = by_method(rows).get(label, [])
    instances = {instance_of(row) for row in rows if row.best_status is not Status.INFEASIBLE}
    return len(instances) * (own[0].repeats if own else 1) - run_count(own, gap_of)
