"""Intervals and tests for gaps, which are skewed. `docs/comparing.md` gives their measured rates."""

import statistics
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from mecmodels.core.arrays import Floats

FEWEST_FOR_AN_INTERVAL = 8
_RESAMPLES = 1999
_NUMBERS_PER_BATCH = 2_000_000


def mean_of(values: Iterable[float]) -> float | None:
    listed = list(values)
    return statistics.fmean(listed) if listed else None


def median_of(values: Sequence[float]) -> float | None:
    return statistics.median(values) if values else None


def mean_with_interval(values: Sequence[float]) -> tuple[float | None, float | None, float | None]:
    """The mean and, if there are enough values, its 95% interval. The values must be independent."""
    if len(values) < FEWEST_FOR_AN_INTERVAL:
        return mean_of(values), None, None
    return mean_of(values), *_studentised_interval(tuple(sorted(values)))


@lru_cache(maxsize=1024)  # Tables, spreadsheets and figures ask for the same ones.
def _studentised_interval(values: tuple[float, ...]) -> tuple[float, float]:
    """The bootstrap-t interval, cut to the values' range. On skewed data it covers better than the percentile's."""
    sample = np.array(values)
    least, most, mean, deviation = sample[0], sample[-1], sample.mean(), sample.std()
    if least == most:
        return float(least), float(most)
    from scipy import stats

    def studentised(resample: Floats, axis: int) -> Floats:
        # A resample of equal values says that the mean may be anywhere in the range.
        spread = np.maximum(resample.std(axis=axis), 1e-9 * deviation)
        return np.asarray((resample.mean(axis=axis) - mean) / spread)

    quantiles = stats.bootstrap(
        (sample,),
        studentised,
        n_resamples=_RESAMPLES,
        batch=max(1, _NUMBERS_PER_BATCH // len(sample)),
        method="percentile",
        rng=np.random.default_rng(0),
    ).confidence_interval
    low, high = mean - quantiles.high * deviation, mean - quantiles.low * deviation
    return float(np.clip(low, least, mean)), float(np.clip(high, mean, most))


def signed_rank_p_value(differences: Sequence[float]) -> float:
    """Wilcoxon's two-sided test that the differences are symmetric about 0. It leaves out those that are 0."""
    from scipy import stats

    unequal = [difference for difference in differences if difference]
    return float(stats.wilcoxon(unequal).pvalue) if len(unequal) > 1 else 1.0


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjusted so that, rejecting those below α, the chance of any false rejection is at most α."""
    adjusted, highest = [1.0] * len(p_values), 0.0
    for rank, index in enumerate(np.argsort(p_values, kind="stable").tolist()):
        highest = max(highest, (len(p_values) - rank) * p_values[index])
        adjusted[index] = min(1.0, highest)
    return adjusted
