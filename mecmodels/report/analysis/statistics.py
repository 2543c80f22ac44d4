"""Intervals and tests for gaps, which are skewed. `docs/comparing.md` gives their measured rates."""

import math
import statistics
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from mecmodels.core.arrays import Floats, Ints
from mecmodels.core.runtime.threads import loading

FEWEST_FOR_AN_INTERVAL = 8
_ROUNDING = 1e-7
"""Of a difference between two gaps, which may be a million times smaller than they are."""
_MOST_COUNTED = 500
"""Beyond this many differences, the sum of ranks is taken to be normal."""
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
    least, *_, most = ascending = tuple(sorted(values))
    low, high = _studentised_interval(ascending)
    # The whole range of the values is no interval: it says that they are too few to bound the mean on either side.
    if (low, high) == (least, most) and not math.isclose(least, most, rel_tol=_ROUNDING):
        return mean_of(values), None, None
    return mean_of(values), low, high


@lru_cache(maxsize=1024)  # Tables, spreadsheets and figures ask for the same ones.
def _studentised_interval(values: tuple[float, ...]) -> tuple[float, float]:
    """The bootstrap-t interval, cut to the values' range. On skewed data it covers better than the percentile's."""
    sample = np.array(values)
    least, most, mean, deviation = sample[0], sample[-1], sample.mean(), sample.std()
    if least == most:
        return float(least), float(most)
    with loading():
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
    """Wilcoxon's two-sided test that the differences are symmetric about 0. It leaves out those that are 0.

    Differences that are equal but for rounding share a rank. SciPy's exact test knows no ties, so we count ourselves.
    """
    unequal = np.array(sorted((difference for difference in differences if difference), key=abs))
    if len(unequal) < 2:
        return 1.0
    ranks = _whole_ranks(np.abs(unequal))
    lesser_sum = int(min(ranks[unequal > 0].sum(), ranks[unequal < 0].sum()))
    if len(ranks) > _MOST_COUNTED:
        normal = statistics.NormalDist(ranks.sum() / 2, float(np.linalg.norm(ranks)) / 2)
        return min(1.0, math.erfc(-normal.zscore(lesser_sum + 0.5) / math.sqrt(2)))
    chance_of_sum = np.zeros(lesser_sum + 1)
    chance_of_sum[0] = 1
    for rank in ranks:
        chance_of_sum[rank:] += chance_of_sum[:-rank]
        chance_of_sum /= 2
    return min(1.0, 2 * float(chance_of_sum.sum()))


def _whole_ranks(sizes: Floats) -> Ints:
    """The mean ranks of ascending sizes, scaled to the smallest whole numbers."""
    starts = np.flatnonzero(np.diff(sizes, prepend=0) > _ROUNDING * sizes)
    ends = np.append(starts[1:], len(sizes))
    doubled = np.repeat(starts + ends + 1, ends - starts)
    ranks: Ints = doubled // np.gcd.reduce(doubled)
    return ranks


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjusted so that, rejecting those below α, the chance of any false rejection is at most α."""
    adjusted, highest = [1.0] * len(p_values), 0.0
    for rank, index in enumerate(np.argsort(p_values, kind="stable").tolist()):
        highest = max(highest, (len(p_values) - rank) * p_values[index])
        adjusted[index] = min(1.0, highest)
    return adjusted
