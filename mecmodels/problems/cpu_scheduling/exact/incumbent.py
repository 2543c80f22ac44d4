"""The best schedule so far, the least bound so far, and whether they meet."""

import math

import numpy as np

from mecmodels.core.arrays import Floats, Ints
from mecmodels.core.contract.problem import Outcome
from mecmodels.problems.cpu_scheduling.allocation import PlainWindows, Windows
from mecmodels.problems.cpu_scheduling.exact.exchanges import exchanged


class Incumbent:
    def __init__(self, windows: Windows, gap: float) -> None:
        self.windows = windows
        self.plain = PlainWindows.of(windows)
        self._gap = gap
        # Each job adds a few roundings to the sums behind a bound.
        self._rounding = max(1e-12, 4 * windows.jobs * float(np.finfo(float).eps))
        self._unit = _common_unit(windows.saving)
        self._schedule = windows.on_time(np.arange(windows.jobs))
        self._saving = windows.saving_of(self._schedule)
        self._bound = self._rounded(float(windows.saving.sum()))

    def outcome(self, reason: str | None = None) -> Outcome:
        return Outcome(self.windows.solution(self._schedule), max(self._bound, self._saving), reason=reason)

    @property
    def cutoff(self) -> float:
        """The bound up to which a label is dropped. It uses little of the gap, so a whole pass is all but exact."""
        return self._highest_bound_within(0.1 * self._gap)

    @property
    def is_proved(self) -> bool:
        return self._bound <= self._rounded(self._highest_bound_within(0.99 * self._gap))

    def consider(self, sequence: Ints) -> bool:
        """Drop its late jobs, and then improve it by exchanges. Return whether none was late."""
        schedule = self.windows.on_time(sequence)
        self._keep_if_better(schedule)
        if not self.is_proved:
            self._keep_if_better(self.windows.on_time(exchanged(self.plain, schedule)))
        return len(schedule) == len(sequence)

    def bound_by(self, bound: float) -> None:
        if bound < math.inf:
            self._bound = min(self._bound, self._rounded(bound))

    def break_ties_by(self, key: Floats) -> None:
        """Rank the jobs that have equal windows by a rising key."""
        order = np.lexsort((key, self.windows.release, self.windows.deadline))
        self.windows, self.plain = self.windows.only(order), self.plain.only(order)
        self._schedule = np.argsort(order)[self._schedule]

    def _keep_if_better(self, schedule: Ints) -> None:
        if (saving := self.windows.saving_of(schedule)) > self._saving:
            self._schedule, self._saving = schedule, saving

    def _highest_bound_within(self, gap: float) -> float:
        """No bound up to this leaves room for a schedule that is better by more than `gap`."""
        within_gap = self._saving * (1 + max(gap - 2 * self._rounding, self._rounding))
        if self._unit == 0:
            return within_gap
        next_multiple = (math.floor(within_gap / self._unit) + 1) * self._unit
        return max(within_gap, next_multiple * (1 - 2 * self._rounding))

    def _rounded(self, bound: float) -> float:
        """Up for the rounding in its sums, and then down to a saving that is possible."""
        bound *= 1 + self._rounding
        return math.floor(bound / self._unit) * self._unit if self._unit else bound


def _common_unit(saving: Floats) -> float:
    """The greatest common divisor of whole numbers that add up exactly; otherwise 0."""
    if (saving != np.floor(saving)).any() or saving.sum() >= 2**53:
        return 0
    return float(np.gcd.reduce(saving.astype(np.int64)))
