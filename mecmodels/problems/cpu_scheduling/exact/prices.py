"""Prices of CPU time, and the bounds that they give. See "Prices of time" in `docs/proofs/cpu-scheduling.md`."""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.deadline import Deadline
from mecmodels.core.runtime.lazy import Lazy
from mecmodels.problems.cpu_scheduling.allocation import Windows
from mecmodels.problems.cpu_scheduling.evaluate.clock import Times, seconds_between
from mecmodels.problems.cpu_scheduling.exact.overloads import Timeline, timeline_of

_MINIMISE = Lazy("scipy.optimize:minimize_scalar")
_MOST_WORK = 6_000_000
"""In jobs times rounds. Beyond it the prices are coarser."""
_COUNT_ROUNDING = 1e-8
_TRIAL_FEE = 1e-3
"""As a share of the largest saving."""


class TimePrices(NamedTuple):
    """A second between `edge[k]` and `edge[k + 1]` costs `price[k]`. Any prices that are not negative give bounds."""

    edge: Times
    price: Floats
    later_value: Floats
    """What all time from `edge[k]` on costs."""

    @classmethod
    def of(cls, windows: Windows, deadline: Deadline) -> "TimePrices":
        """The optimal ones, unless time is up or the jobs are very many."""
        edge, timeline = timeline_of(windows.release, windows.deadline)
        price = np.append(_segment_prices(timeline, windows, deadline), 0.0)
        starts_piece = np.append(True, price[1:] != price[:-1])
        edge, price = edge[starts_piece], price[starts_piece]
        value = price[:-1] * seconds_between(edge[:-1], edge[1:])
        return cls(edge, price, np.append(value[::-1].cumsum()[::-1], 0.0))

    @property
    def rises(self) -> Floats:
        """The first edge, and those at which the price rises."""
        rising: Times = self.edge[np.append(True, self.price[1:] > self.price[:-1])]
        return rising.real

    def cheapest(self, release: Floats, deadline: Times) -> Floats:
        """The least price in each window."""
        first = np.searchsorted(self.edge, release, side="right") - 1
        stop = np.searchsorted(self.edge, deadline)
        least: Floats = np.minimum.reduceat(
            np.append(self.price, 0.0), np.column_stack([first, stop]).ravel()
        )
        return least[::2]

    def profit(self, windows: Windows) -> Floats:
        """Each job's saving, less the least that its run time costs."""
        return windows.saving - windows.run * self.cheapest(windows.release, windows.deadline)

    def bound(self, windows: Windows) -> float:
        """A schedule pays for no more than all time, and its jobs then earn at most their profits."""
        return float(self.later_value[0] + np.maximum(self.profit(windows), 0).sum())


def _segment_prices(timeline: Timeline, windows: Windows, deadline: Deadline) -> Floats:
    """A segment costs the highest saving per second at which the jobs that save as much still overload it.

    That is found bit by bit, as a rank among the savings per second. Each round splits every part of the timeline
    into its overloaded segments, with the jobs that have no others, and the rest. The two never interact again.
    """
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        per_second = windows.saving / windows.run
    levels = np.unique(np.append(0.0, per_second[(per_second > 0) & np.isfinite(per_second)]))
    most_rounds = max(4, _MOST_WORK // windows.jobs)
    levels = levels[:: math.ceil(len(levels) / 2 ** min(most_rounds, 62))]
    rank = np.searchsorted(levels, per_second, side="right") - 1
    rank_of_part = np.zeros(windows.jobs, dtype=np.int64)
    segment_rank = np.zeros(len(timeline.length), dtype=np.int64)
    segment = np.arange(len(timeline.length))
    for bit in reversed(range((len(levels) - 1).bit_length())):
        if deadline.expired():
            break
        overloaded = timeline.overloaded(np.where(rank >= rank_of_part + 2**bit, windows.run, 0.0))
        segment_rank[segment[overloaded]] += 2**bit

        # The overloaded segments move to the end, in their order.
        length, first, stop = timeline
        moved = np.argsort(overloaded, kind="stable")
        others_before = np.append(0, np.cumsum(~overloaded))
        has_no_others = others_before[first] == others_before[stop]
        rank_of_part[has_no_others] += 2**bit
        first, stop = (
            np.where(has_no_others, others_before[-1] + edge - others_before[edge], others_before[edge])
            for edge in (first, stop)
        )
        timeline, segment = Timeline(length[moved], first, stop), segment[moved]
    prices: Floats = levels[np.minimum(segment_rank, len(levels) - 1)]
    return prices


def counting_bound(windows: Windows, prices: TimePrices, deadline: Deadline) -> float:
    """A bound that also charges a fee for each job, and refunds it for as many jobs as can fit.

    It is convex in the fee, so it helps only if a small fee does, as in a strongly correlated knapsack.
    """

    def priced_bound(saving: Floats) -> float:
        changed = windows._replace(saving=saving)
        return TimePrices.of(changed, deadline).bound(changed)

    def bound_at(share: float) -> float:
        fee = share * windows.saving.max()
        return float(most_jobs * fee + priced_bound(windows.saving - fee))

    most_jobs = math.floor(priced_bound(np.ones(windows.jobs)) * (1 + _COUNT_ROUNDING))
    if bound_at(_TRIAL_FEE) >= prices.bound(windows):
        return math.inf
    return float(_MINIMISE(bound_at, bounds=(0, 1), options={"xatol": 1e-7, "maxiter": 40}).fun)
