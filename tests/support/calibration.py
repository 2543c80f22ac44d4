"""How often the intervals cover, and the test rejects, on simulated gaps as skewed as real ones."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.report.analysis.statistics import holm, mean_with_interval, signed_rank_p_value

Draw = Callable[[np.random.Generator, int], Floats]


class Gaps(NamedTuple):
    draw: Draw
    mean: float


GAPS = {
    "exponential": Gaps(lambda random, n: random.exponential(size=n), 1.0),
    "half of them 0": Gaps(lambda random, n: random.exponential(size=n) * (random.random(n) < 0.5), 0.5),
    "lognormal": Gaps(lambda random, n: random.lognormal(size=n), math.exp(0.5)),
}


class Coverage(NamedTuple):
    covered: float
    """The share of the intervals that hold the true mean."""
    withheld: float
    """The share of the samples that get no interval."""


def coverage(gaps: Gaps, instances: int, trials: int) -> Coverage:
    """Of the interval of a mean gap."""
    random = np.random.default_rng([instances, 1])
    return _coverage([gaps.draw(random, instances) for _ in range(trials)], gaps.mean)


def paired_coverage(gaps: Gaps, instances: int, trials: int) -> Coverage:
    """Of the interval of a mean difference, where the first method's gaps are twice as large."""
    random = np.random.default_rng([instances, 2])
    differences = [2 * gaps.draw(random, instances) - gaps.draw(random, instances) for _ in range(trials)]
    return _coverage(differences, gaps.mean)


def false_rejections(gaps: Gaps, instances: int, trials: int, rivals: int = 1) -> float:
    """How often any of `rivals` equally good methods differs from one baseline at the level of 5%."""
    random, rejections = np.random.default_rng([instances, 3]), 0
    for _ in range(trials):
        baseline = gaps.draw(random, instances)
        differences = (gaps.draw(random, instances) - baseline for _ in range(rivals))
        rejections += min(holm([signed_rank_p_value(values.tolist()) for values in differences])) < 0.05
    return rejections / trials


def _coverage(samples: list[Floats], mean: float) -> Coverage:
    intervals = (mean_with_interval(values.tolist())[1:] for values in samples)
    covers = [low <= mean <= high for low, high in intervals if low is not None and high is not None]
    return Coverage(float(np.mean(covers)), 1 - len(covers) / len(samples))
