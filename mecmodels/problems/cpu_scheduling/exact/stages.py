"""The stages of the dynamic programme: one for each copy, with what a label needs to know of it."""

import heapq

import numpy as np
from numpy.typing import NDArray

from mecmodels.core.arrays import Bools, Ints
from mecmodels.core.subsets import EMPTY, singleton
from mecmodels.problems.cpu_scheduling.allocation import Windows
from mecmodels.problems.cpu_scheduling.evaluate.clock import plus
from mecmodels.problems.cpu_scheduling.exact.copies import Copies

_MARKS = 63
"""A label remembers its used jobs as a set of marks, in one integer."""

_STAGE = np.dtype(
    [
        ("release", np.float64),
        ("run", np.float64),
        ("saving", np.float64),
        ("finish_by", np.complex128),
        ("next_release", np.float64),  # The earliest of all later copies: to finish sooner gains nothing.
        ("mark", np.int64),  # The set of just the job's mark; empty if the job is not tracked.
        ("expiring_mark", np.int64),  # The same at the job's last copy, and otherwise empty.
    ]
)


class OutOfRoom(Exception):
    """The pass needs more labels, or more tracked jobs at once, than there is room for."""


def stages_of(windows: Windows, copies: Copies, tracked: Bools) -> NDArray[np.void]:
    """A copy that overtakes must start before its leader's release, and end by its leader's latest start.

    Some optimal schedule does both. See "Copies" in `docs/cpu-scheduling.md`.
    """
    job, leader = copies
    is_last_copy = job == leader
    release = windows.release[job]
    run = windows.run[job]
    ahead_of_leader = np.minimum(windows.latest_start[leader], plus(windows.release[leader], run))
    earliest_release_from_here = np.minimum.accumulate(release[::-1])[::-1]
    mark = _lend_marks(copies, tracked)[job]

    stages = np.empty(len(job), dtype=_STAGE)
    stages["release"] = release
    stages["run"] = run
    stages["saving"] = windows.saving[job]
    stages["finish_by"] = np.where(is_last_copy, windows.deadline[job], ahead_of_leader)
    stages["next_release"] = np.append(earliest_release_from_here[1:], 0)
    stages["mark"] = mark
    stages["expiring_mark"] = np.where(is_last_copy, mark, EMPTY)
    return stages


def _lend_marks(copies: Copies, tracked: Bools) -> Ints:
    """Lend each tracked job a mark from its first copy to its last. A job with only one copy needs none."""
    mark = np.full(len(tracked), EMPTY, dtype=np.int64)
    free = [singleton(place) for place in range(_MARKS)]
    relevant = tracked[copies.job]
    for job, leader in zip(copies.job[relevant].tolist(), copies.leader[relevant].tolist(), strict=True):
        is_last_copy = job == leader
        has_mark = mark[job] != EMPTY
        if is_last_copy and has_mark:
            heapq.heappush(free, int(mark[job]))
        elif not is_last_copy and not has_mark:
            if not free:
                raise OutOfRoom
            mark[job] = heapq.heappop(free)
    return mark
