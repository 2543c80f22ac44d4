"""One pass of the labelling dynamic programme. `docs/cpu-scheduling.md` proves its bound.

A label is a partial schedule over the copies so far. Only *tracked* jobs are kept from running twice.
"""

import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecmodels.core.arrays import NONE, Bools, Floats, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.kernels.jit import kernel
from mecmodels.problems.cpu_scheduling.clock import Times, plus
from mecmodels.problems.cpu_scheduling.windows import Copies, Windows, before, finish_of, no_sooner

_MOST_LABELS = 2_000_000
_MOST_STEPS = 60_000_000
_BITS = 63
_WORK_PER_CALL = 20_000_000
_COPY, _LABELS, _SKIPPING, _TAKING, _KEPT, _LEADERS, _STEPS = range(7)


class OutOfRoom(Exception):
    """The pass needs more labels, or more tracked jobs at once, than there is room for."""


class _Stages(NamedTuple):
    """Per copy."""

    release: Floats
    run: Floats
    saving: Floats
    finish_by: Times
    next_release: Floats
    """Of all later copies: to finish sooner is worth nothing."""
    bit: Ints
    """Marks the job as used; 0 if it is not tracked."""
    expiring: Ints
    """The bit, at the job's last copy."""


class _Labels(NamedTuple):
    """[side, label], by rising time. Each copy reads one side and writes the other."""

    time: Times
    saving: Floats
    ceiling: Floats
    """The most that any schedule which this label stands for has saved."""
    used: Ints
    last_step: Ints
    leaders: Ints
    """For each set of used jobs, its best label so far on the side being written."""
    step_copy: NDArray[np.int32]
    step_before: NDArray[np.int32]
    cursor: Ints


def best_sequence(
    windows: Windows, copies: Copies, tracked: Bools, resolution: float, deadline: Deadline
) -> tuple[list[int], float]:
    """A sequence, in which untracked jobs may repeat, and a bound.

    A label absorbs a later one that has saved at most `resolution` more.
    """
    stages, shape = _stages(windows, copies, tracked), (2, _MOST_LABELS)
    labels = _Labels(
        time=np.empty(shape, dtype=complex),
        saving=np.empty(shape),
        ceiling=np.empty(shape),
        used=np.empty(shape, dtype=np.int64),
        last_step=np.empty(shape, dtype=np.int64),
        leaders=np.empty(_MOST_LABELS, dtype=np.int64),
        step_copy=np.empty(_MOST_STEPS, dtype=np.int32),
        step_before=np.empty(_MOST_STEPS, dtype=np.int32),
        cursor=np.zeros(7, dtype=np.int64),
    )
    labels.time[0, 0] = labels.saving[0, 0] = labels.ceiling[0, 0] = labels.used[0, 0] = 0
    labels.last_step[0, 0], labels.cursor[_LABELS] = NONE, 1
    while labels.cursor[_COPY] < len(copies.of):
        deadline.check()
        if not _advance(stages, labels, resolution):
            raise OutOfRoom
    final = len(copies.of) % 2, slice(labels.cursor[_LABELS])
    sequence, step = [], labels.last_step[final][labels.saving[final].argmax()]
    while step != NONE:
        sequence.append(int(copies.of[labels.step_copy[step]]))
        step = labels.step_before[step]
    return sequence[::-1], float(labels.ceiling[final].max())


def _stages(windows: Windows, copies: Copies, tracked: Bools) -> _Stages:
    job, urgent = copies
    release, run = windows.release[job], windows.run[job]
    # A job overtakes a more urgent one only if it starts before that one is released.
    ahead = np.minimum(plus(windows.deadline, -windows.run)[urgent], plus(windows.release[urgent], run))
    finish_by = np.where(job == urgent, windows.deadline[job], ahead)
    next_release = np.append(np.minimum.accumulate(release[::-1])[::-1][1:], 0)
    bit = _bits(copies, tracked)[job]
    return _Stages(release, run, windows.saving[job], finish_by, next_release, bit, bit * (job == urgent))


def _bits(copies: Copies, tracked: Bools) -> Ints:
    """Lend each tracked job a bit, from its first copy to its last, which is the job itself."""
    bit, free = np.zeros(len(tracked), dtype=np.int64), [1 << place for place in range(_BITS)]
    relevant = tracked[copies.of]
    for job, urgent in zip(copies.of[relevant].tolist(), copies.before[relevant].tolist(), strict=True):
        if job != urgent and not bit[job]:
            if not free:
                raise OutOfRoom
            bit[job] = heapq.heappop(free)
        elif job == urgent and bit[job]:
            heapq.heappush(free, int(bit[job]))
    return bit


@kernel
def _advance(stages: _Stages, labels: _Labels, resolution: float) -> bool:
    """Merge, by time, the labels that skip the copy with those that take it. False if room runs out."""
    at, work = labels.cursor, 0
    while at[_COPY] < len(stages.run) and work < _WORK_PER_CALL:
        k, side, count, skipping, taking = at[_COPY], at[_COPY] % 2, at[_LABELS], at[_SKIPPING], at[_TAKING]
        while taking < count and labels.used[side, taking] & stages.bit[k]:
            taking += 1
        finish = (
            finish_of(labels.time[side, taking], stages.release[k], stages.run[k]) if taking < count else 0j
        )
        can_take = taking < count and not before(stages.finish_by[k], finish)
        if skipping == count and not can_take:
            at[_COPY], at[_LABELS] = k + 1, at[_KEPT]
            at[_SKIPPING] = at[_TAKING] = at[_KEPT] = at[_LEADERS] = 0
            continue
        if at[_KEPT] == _MOST_LABELS or at[_STEPS] == _MOST_STEPS:
            return False
        takes = can_take and (skipping == count or before(finish, labels.time[side, skipping]))
        source, gain = (taking, stages.saving[k]) if takes else (skipping, 0.0)
        at[_SKIPPING], at[_TAKING] = skipping + (not takes), taking + takes
        place = _admit(
            labels,
            1 - side,
            no_sooner(finish if takes else labels.time[side, source], stages.next_release[k]),
            labels.saving[side, source] + gain,
            labels.ceiling[side, source] + gain,
            (labels.used[side, source] | stages.bit[k] * takes) & ~stages.expiring[k],
            resolution,
        )
        if place != NONE:
            labels.last_step[1 - side, place] = at[_STEPS] if takes else labels.last_step[side, source]
            labels.step_copy[at[_STEPS]], labels.step_before[at[_STEPS]] = k, labels.last_step[side, source]
            at[_STEPS] += takes
        work += 10 + at[_LEADERS]
    return True


@kernel
def _admit(
    labels: _Labels, side: int, time: complex, saving: float, ceiling: float, used: int, resolution: float
) -> int:
    """Store a label and return its place, or NONE if an earlier one with no more used jobs absorbs it."""
    at = labels.cursor
    own = at[_LEADERS]
    for rank in range(at[_LEADERS]):
        leader = labels.leaders[rank]
        if labels.used[side, leader] & ~used == 0:
            if labels.saving[side, leader] + resolution >= saving:
                labels.ceiling[side, leader] = max(labels.ceiling[side, leader], ceiling)
                return NONE
            if labels.used[side, leader] == used:
                own = rank
    if own < at[_LEADERS] and labels.time[side, labels.leaders[own]] == time:
        place: int = labels.leaders[own]
        ceiling = max(ceiling, labels.ceiling[side, place])
    else:
        place = labels.leaders[own] = at[_KEPT]
        at[_KEPT] += 1
        at[_LEADERS] = max(at[_LEADERS], own + 1)
    labels.time[side, place], labels.saving[side, place] = time, saving
    labels.ceiling[side, place], labels.used[side, place] = ceiling, used
    return place
