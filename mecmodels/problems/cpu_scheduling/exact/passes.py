"""Passes of the dynamic programme, each with more jobs tracked or a finer resolution than the last."""

import itertools
from contextlib import suppress

import numpy as np

from mecmodels.core.arrays import Bools, Ints
from mecmodels.core.deadline import Deadline, Stopped
from mecmodels.core.problem import Outcome, Run
from mecmodels.problems.cpu_scheduling.allocation import Windows
from mecmodels.problems.cpu_scheduling.exact.copies import Copies, copies_of
from mecmodels.problems.cpu_scheduling.exact.labels import Pass, run_pass
from mecmodels.problems.cpu_scheduling.exact.relaxations import (
    ROUNDING,
    common_release_pass,
    fixed_order_pass,
    knapsack_bound,
)
from mecmodels.problems.cpu_scheduling.exact.stages import OutOfRoom
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance

_MOST_COPIES = 5_000_000
_CROWDED_COPIES_PER_JOB = 4
_FEW_COPIES_PER_LEADER = 8
_PATIENCE = 100
"""The search over orders ends after this many rounds in a row with little gain."""


def exact(instance: CpuSchedulingInstance, run: Run) -> Outcome:
    return search(instance, run.deadline, run.gap, passes=None)


def search(instance: CpuSchedulingInstance, deadline: Deadline, gap: float, passes: int | None) -> Outcome:
    """The incumbent and the least upper bound found, whenever it stops. `passes` limits the effort."""
    windows = Windows.of(instance)
    state = _Search(windows, deadline, gap)
    reason = None
    try:
        state.close_gap(passes)
    except Stopped:
        pass
    except OutOfRoom:
        reason = "the proof needs more memory than its limit"
    return Outcome(windows.solution(state.incumbent), state.bound * (1 + ROUNDING), reason=reason)


class _Search:
    def __init__(self, windows: Windows, deadline: Deadline, gap: float) -> None:
        self._windows = windows
        self._deadline = deadline
        self._target_share_of_bound = max(0.99 * gap / (1 + gap), ROUNDING)
        self.incumbent = windows.on_time(np.arange(windows.jobs))
        self.bound = knapsack_bound(windows)

    @property
    def _absolute_gap(self) -> float:
        return self.bound - self._windows.saving_of(self.incumbent)

    @property
    def _is_closed(self) -> bool:
        return self._absolute_gap <= self._target_share_of_bound * self.bound

    def close_gap(self, passes: int | None) -> None:
        if self._is_closed:
            return
        windows = self._windows
        resolution = 1e-2 * float(windows.saving.mean())
        copies = copies_of(windows, _MOST_COPIES, self._deadline)

        # Where the windows are crowded, a full pass may never end, so the cheap steps come first.
        if copies is None or len(copies.job) > _CROWDED_COPIES_PER_JOB * windows.jobs:
            fine_resolution = max(resolution / 100, 1e-5 * self.bound)
            with suppress(OutOfRoom):
                self._record(common_release_pass(windows, fine_resolution, self._deadline))
            if passes is not None:
                self._search_orders(resolution, _PATIENCE // 4)
                return
            self._search_orders(resolution, _PATIENCE)

        if copies is None:
            raise OutOfRoom
        self._tighten(copies, resolution, passes)

    def _tighten(self, copies: Copies, resolution: float, passes: int | None) -> None:
        """After each pass, track the jobs that ran twice or, if none did, refine the resolution."""
        tracked = _cheap_to_track(copies)
        for _ in itertools.count() if passes is None else range(passes):
            if self._is_closed:
                return
            found = run_pass(self._windows, copies, tracked, resolution, self._deadline)
            self._record(found)
            ran_twice = np.bincount(found.sequence, minlength=self._windows.jobs) > 1
            if ran_twice.any():
                tracked |= ran_twice
            elif resolution > ROUNDING * self.bound:
                resolution *= 1e-2
            elif resolution > 0:
                resolution = 0.0
            else:
                return

    def _search_orders(self, resolution: float, patience: int) -> None:
        """Improve the incumbent by choosing afresh within random orders near its own. This gives no bound."""
        random = np.random.default_rng(0)
        stalled = 0
        while stalled < patience and not self._is_closed:
            gap_before = self._absolute_gap
            order = _order_near(self._windows, self.incumbent, random)
            self._try(fixed_order_pass(self._windows, order, resolution, self._deadline).sequence)
            gained = gap_before - self._absolute_gap
            stalled = 0 if gained > 1e-3 * self.bound else stalled + 1

    def _record(self, relaxed: Pass) -> None:
        self._try(relaxed.sequence)
        self.bound = min(self.bound, relaxed.bound)

    def _try(self, sequence: list[int]) -> None:
        feasible = self._windows.on_time(sequence)
        if self._windows.saving_of(feasible) >= self._windows.saving_of(self.incumbent):
            self.incumbent = feasible


def _order_near(windows: Windows, schedule: Ints, random: np.random.Generator) -> Ints:
    """Leave all but about two jobs of `schedule` where they are, and put the others anywhere in their windows."""
    slack = windows.deadline.real - windows.run - windows.release
    start = windows.release + random.random(windows.jobs) * slack
    staying = random.random(len(schedule)) > 2 / (len(schedule) + 2)
    finish = 0.0
    for job, stays in zip(schedule, staying, strict=True):
        finish = max(finish, windows.release[job]) + windows.run[job]
        if stays:
            start[job] = finish - windows.run[job]
    return np.argsort(start + windows.run / 2)


def _cheap_to_track(copies: Copies) -> Bools:
    """The jobs none of whose copies shares its leader with many others."""
    copies_per_leader = np.bincount(copies.leader)
    in_a_crowd = copies_per_leader[copies.leader] > _FEW_COPIES_PER_LEADER
    cheap = np.ones(len(copies_per_leader), dtype=bool)
    cheap[copies.job[in_a_crowd]] = False
    return cheap
