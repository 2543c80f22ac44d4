"""Passes of the dynamic programme, each with more jobs tracked or a finer resolution than the last."""

import itertools
from contextlib import suppress

import numpy as np

from mecmodels.core.arrays import Bools, Ints
from mecmodels.core.deadline import Deadline, Stopped
from mecmodels.core.problem import Outcome, Run
from mecmodels.problems.cpu_scheduling.clock import seconds_between
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance
from mecmodels.problems.cpu_scheduling.labels import OutOfRoom, best_sequence
from mecmodels.problems.cpu_scheduling.windows import Copies, Windows, copies_of

_MOST_COPIES = 5_000_000
_FEW_COPIES = 8
_SHUFFLES = 100
_ROUNDING = 1e-12


def exact(instance: CpuSchedulingInstance, run: Run) -> Outcome:
    return search(instance, run.deadline, run.gap, passes=None)


def fast(instance: CpuSchedulingInstance, run: Run) -> Outcome:
    return Outcome(search(instance, run.deadline, gap=1e-2, passes=10).solution)


def search(instance: CpuSchedulingInstance, deadline: Deadline, gap: float, passes: int | None) -> Outcome:
    state, reason = _Search(Windows.of(instance), deadline, gap), None
    try:
        state.close(passes)
    except Stopped:
        pass
    except OutOfRoom:
        reason = "the proof needs more memory than its limit"
    return Outcome(state.windows.solution(state.best), state.bound * (1 + _ROUNDING), reason=reason)


class _Search:
    def __init__(self, windows: Windows, deadline: Deadline, gap: float) -> None:
        self.windows, self._deadline, self._gap = windows, deadline, gap
        self.best, self.bound = windows.on_time(np.arange(len(windows.job))), _knapsack_bound(windows)

    @property
    def _distance(self) -> float:
        return self.bound - float(self.windows.saving[self.best].sum())

    @property
    def _closed(self) -> bool:
        return self._distance <= max(0.99 * self._gap / (1 + self._gap), _ROUNDING) * self.bound

    def close(self, passes: int | None) -> None:
        if self._closed:
            return
        jobs, resolution = len(self.windows.job), 1e-2 * float(self.windows.saving.mean())
        copies = copies_of(self.windows, _MOST_COPIES, self._deadline)
        crowded = copies is None or len(copies.of) > _FEW_COPIES / 2 * jobs
        if crowded:
            with suppress(OutOfRoom):
                self._release_at_once(max(resolution / 100, 1e-5 * self.bound))
            self._reshuffle(resolution, _SHUFFLES * (1 if passes is None else 1 / 4))
        if crowded and passes is not None:
            return
        if copies is None:
            raise OutOfRoom
        tracked = _cheap_to_track(copies)
        for _ in itertools.islice(itertools.count(), passes):
            if self._closed:
                return
            sequence, ceiling = best_sequence(self.windows, copies, tracked, resolution, self._deadline)
            self._consider(sequence, ceiling)
            if not (repeats := np.bincount(sequence, minlength=jobs) > 1).any():
                if resolution == 0:
                    return
                resolution *= 1e-2 * (resolution > _ROUNDING * self.bound)
            tracked |= repeats

    def _release_at_once(self, resolution: float) -> None:
        """A bound: if all jobs were released at once, none would need to overtake."""
        windows = self.windows._replace(release=np.full(len(self.windows.job), self.windows.release.min()))
        self._consider(*self._in_order(windows, np.arange(len(windows.job)), resolution))

    def _reshuffle(self, resolution: float, rounds: float) -> None:
        """Keep most accepted jobs in their order, put the others anywhere in their windows, and choose afresh."""
        windows, random, stalled = self.windows, np.random.default_rng(0), 0
        while stalled < rounds and not self._closed:
            start = windows.release + random.random(len(windows.job)) * (
                windows.deadline.real - windows.run - windows.release
            )
            now, before = 0.0, self._distance
            for job, stays in zip(
                self.best, random.random(len(self.best)) > 2 / (len(self.best) + 2), strict=True
            ):
                now = max(now, windows.release[job]) + windows.run[job]
                start[job] = now - windows.run[job] if stays else start[job]
            self._consider(
                self._in_order(windows, np.argsort(start + windows.run / 2), resolution)[0], np.inf
            )
            stalled = 0 if before - self._distance > 1e-3 * self.bound else stalled + 1

    def _in_order(self, windows: Windows, order: Ints, resolution: float) -> tuple[list[int], float]:
        untracked = np.zeros(len(order), dtype=bool)
        return best_sequence(windows, Copies(order, order), untracked, resolution, self._deadline)

    def _consider(self, sequence: list[int], bound: float) -> None:
        self.best = max(
            self.windows.on_time(sequence), self.best, key=lambda jobs: self.windows.saving[jobs].sum()
        )
        self.bound = min(self.bound, bound)


def _cheap_to_track(copies: Copies) -> Bools:
    """Jobs that overtake few others, and only in the company of few."""
    crowded = np.bincount(copies.before)[copies.before] > _FEW_COPIES
    return np.equal(np.bincount(copies.of, weights=crowded), 0)


def _knapsack_bound(windows: Windows) -> float:
    """Pool all windows into one, and let a job run in part."""
    if not len(windows.job):
        return 0.0
    ranked = np.argsort(np.log(np.maximum(windows.run, np.finfo(float).tiny)) - np.log(windows.saving))
    time, saved = windows.run[ranked].cumsum(), windows.saving[ranked].cumsum()
    span = seconds_between(windows.release.min(), windows.deadline.max()) * (1 + _ROUNDING)
    return float(np.interp(span, np.append(0, time), np.append(0, saved)))
