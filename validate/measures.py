"""Paired measurements on the rows of a paper's studies, and the verdict on a claim."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.records.result import Row
from mecmodels.report.analysis.statistics import mean_with_interval
from mecmodels.report.rows import grouped, measured, point_of


class Studies(NamedTuple):
    rows: Mapping[str, list[Row]]

    def __call__(self, study: str, method: str, metric: str = "objective", **point: Any) -> Floats:
        """One value for each seed at one point; NaN where there is no solution."""
        rows = [r for r in self.rows[study] if r.method == method and point.items() <= r.parameters.items()]
        if len(points := grouped(rows, point_of)) > 1:
            raise ValueError(f"{study}: {point} matches {len(points)} points, which must not be pooled")
        return np.array([measured(row, metric) for row in rows], dtype=float)


def change(after: Floats, before: Floats) -> Floats:
    """Each instance's difference, as a share of the mean before. Its mean is the change of the means."""
    if after.shape != before.shape or not len(before):
        return np.zeros(0)
    return (after - before) / abs(float(np.nanmean(before)))


class Claim(NamedTuple):
    words: str
    measure: str
    values: Callable[[Studies], Floats]
    low: float = -math.inf
    high: float = math.inf
    """The claim says that the mean lies in this range."""
    headline: tuple[str, str] | None = None
    """The case and the method, if this is a bar of the README's figure."""

    def estimate(self, studies: Studies) -> tuple[float | None, float | None, float | None]:
        """The mean, and its 95% interval."""
        values = self.values(studies)
        return mean_with_interval(values[~np.isnan(values)].tolist())

    def judged(self, studies: Studies) -> tuple[str, str]:
        """It holds if the whole interval is in the range, and fails if none of it is."""
        mean, low, high = self.estimate(studies)
        if mean is None:
            return "-", "not measured"
        if low is None or high is None:
            return percent(mean), "too few seeds"
        if self.low < low and high < self.high:
            verdict = "yes"
        elif high <= self.low or low >= self.high:
            verdict = "no"
        else:
            verdict = "unclear"
        return f"{percent(mean)} ({percent(low)} to {percent(high)})", verdict


def percent(share: float) -> str:
    return f"{share:z.1%}" if abs(share) >= 0.01 else f"{share:z.2%}"
