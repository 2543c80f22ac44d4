"""Passes of the dynamic programme, each with more jobs tracked or a finer resolution than the last."""

import itertools
from contextlib import suppress

import numpy as np

from mecmodels.core.arrays import Bools
from mecmodels.core.deadline import Deadline, Stopped
from mecmodels.core.problem import Outcome, Run
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance
from mecmodels.problems.cpu_scheduling.labels import OutOfRoom, best_sequence
from mecmodels.problems.cpu_scheduling.windows import Copies, Windows, copies_of

_MOST_COPIES = 5_000_000
_FEW_COPIES = 8
_ROUNDING = 1e-12


def exact(instance: CpuSchedulingInstance, run: Run) -> Outcome:
    return search(instance, run.deadline, run.gap, passes=None)


def fast(instance: CpuSchedulingInstance, run: Run) -> Outcome:
    return Outcome(search(instance, run.deadline, gap=1e-2, passes=10).solution)


def search(instance: CpuSchedulingInstance, deadline: Deadline, gap: float, passes: int | None) -> Outcome:
    windows = Windows.of(instance)
    best, bound, reason = windows.on_time(range(len(windows.job))), _knapsack_bound(windows), None
    try:
        resolution = 1e-2 * float(windows.saving.mean()) if best else 0
        copies = copies_of(windows, _MOST_COPIES, deadline)
        if copies is None or len(copies.of) > _FEW_COPIES * len(windows.job):
            with suppress(OutOfRoom):
                best, ceiling = _in_deadline_order(windows, max(resolution / 100, 1e-5 * bound), deadline)
                bound = min(bound, ceiling)
        if copies is None:
            raise OutOfRoom
        tracked = _cheap_to_track(copies)
        for _ in itertools.islice(itertools.count(), passes):
            if bound - windows.saving[best].sum() <= max(0.99 * gap, _ROUNDING) * bound / (1 + gap):
                break
            sequence, ceiling = best_sequence(windows, copies, tracked, resolution, deadline)
            best = max(best, windows.on_time(sequence), key=lambda jobs: windows.saving[jobs].sum())
            bound, repeats = min(bound, ceiling), np.bincount(sequence, minlength=len(tracked)) > 1
            if not repeats.any():
                if resolution == 0:
                    break
                resolution *= 1e-2 * (resolution > _ROUNDING * bound)
            tracked |= repeats
    except Stopped:
        pass
    except OutOfRoom:
        reason = "the proof needs more memory than its limit; the method 'model' may do better"
    return Outcome(windows.solution(best), bound * (1 + _ROUNDING), reason=reason)


def _in_deadline_order(windows: Windows, resolution: float, deadline: Deadline) -> tuple[list[int], float]:
    """A schedule in which no job overtakes, and a bound: if all were released at once, none would need to."""
    jobs = np.arange(len(windows.job))
    copies, untracked = Copies(jobs, jobs), np.zeros(len(jobs), dtype=bool)
    at_once = windows._replace(release=np.full(len(jobs), windows.release.min()))
    sequence, _ = best_sequence(windows, copies, untracked, resolution, deadline)
    return sequence, best_sequence(at_once, copies, untracked, resolution, deadline)[1]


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
    span = windows.deadline.max() * (1 + _ROUNDING) - windows.release.min()
    return float(np.interp(span, np.append(0, time), np.append(0, saved)))
