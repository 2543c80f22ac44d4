"""Paired measurements on the rows of a paper's studies, and the verdict on a claim."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.result import Row
from mecmodels.report.rows import grouped, measured, point_of
from mecmodels.report.statistics import mean_with_interval


class Studies(NamedTuple):
    rows: Mapping[str, list[Row]]

    def __call__(self, study: str, method: str, metric: str = "objective", **point: Any) -> Floats:
        """One value for each seed; NaN where there is no solution.

        Points share their seeds, so they are not independent samples: several that match are averaged.
        """
        rows = (r for r in self.rows[study] if r.method == method and point.items() <= r.parameters.items())
        values = [[measured(row, metric) for row in own] for own in grouped(rows, point_of).values()]
        return np.atleast_1d(np.array(values or [[]], dtype=float).mean(axis=0))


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

    def judged(self, studies: Studies) -> tuple[str, str]:
        """It holds if the whole 95% interval is in the range, and fails if none of it is."""
        values = self.values(studies)
        mean, low, high = mean_with_interval(values[~np.isnan(values)].tolist())
        if mean is None or low is None or high is None:
            return "-", "not measured"
        verdict = (
            "yes"
            if self.low < low and high < self.high
            else "no"
            if high <= self.low or low >= self.high
            else "unclear"
        )
        digits = 1 if abs(mean) >= 0.01 else 3
        return f"{mean:z.{digits}%} ({low:z.{digits}%} to {high:z.{digits}%})", verdict
