"""A relaxation as the stages of a dynamic programme: one for each copy, with what a label needs to know of it."""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import NONE, Bools, Floats, Ints
from mecmodels.core.subsets import EMPTY, singleton
from mecmodels.kernels.jit import kernel
from mecmodels.kernels.records import Records, record_type, zeroed
from mecmodels.problems.cpu_scheduling.allocation import Windows
from mecmodels.problems.cpu_scheduling.evaluate.clock import Times, plus
from mecmodels.problems.cpu_scheduling.exact.copies import copies_of
from mecmodels.problems.cpu_scheduling.exact.prices import TimePrices

FINISH = 0
"""The column of a label's times that says when the CPU is done with all its jobs."""

MOST_COPIES = 3_000_000
_SLOTS = 62
"""How many marks there are for jobs, as the bits of one integer, and how many columns for checkpoints."""
_OVERTAKING = singleton(_SLOTS)
"""The mark of a label that has run a job ahead of the present leader, and so must take that leader."""

_STAGE = record_type(
    job=np.int64,
    release=np.float64,
    run=np.float64,
    saving=np.float64,
    surplus=np.float64,  # The job's profit at the prices of time, or 0.
    finish_by=np.complex128,
    idle_until=np.float64,  # To finish sooner than this gains nothing.
    bars_taking=np.int64,  # A label with any of these marks cannot take the copy,
    bars_skipping=np.int64,  # or cannot skip it.
    sets=np.int64,  # The marks that taking it sets.
    clears=np.int64,  # Those that end here; none unless it is the job's last copy.
    column=np.int64,  # The label's time from which the job can run.
    next_checkpoint=np.float64,  # What that column stands for after this stage,
    next_price=np.float64,  # and the most that a later job of that checkpoint pays for a second.
)

_COLUMN = record_type(checkpoint=np.float64, price=np.float64, price_step=np.float64)


class OutOfRoom(Exception):
    """The pass needs more copies, marks, columns or labels than there is room for."""


class Relaxation(NamedTuple):
    """Tracked jobs run in one piece. The others may be preempted, and are released at the checkpoint before."""

    tracked: Bools
    checkpoints: Floats
    """Rising, from the first release on."""

    def equals(self, other: "Relaxation") -> bool:
        return np.array_equal(self.tracked, other.tracked) and np.array_equal(
            self.checkpoints, other.checkpoints
        )


class Stages(NamedTuple):
    stages: Records
    columns: Records
    """As they are before the first stage."""
    surplus: float
    """Of all jobs."""


def stages_of(windows: Windows, relaxation: Relaxation, prices: TimePrices) -> Stages:
    """A copy that overtakes must start before its leader's release, and end by its leader's latest start.

    Some optimal schedule does both. See "Copies" in `docs/cpu-scheduling.md`.
    """
    tracked, checkpoints = relaxation
    copies = copies_of(windows, tracked, MOST_COPIES)
    if copies is None:
        raise OutOfRoom
    job, leader = copies
    is_last_copy = job == leader
    own_stage = np.flatnonzero(is_last_copy)
    mark = _marks(job, own_stage)

    checkpoint = np.searchsorted(checkpoints, windows.release, side="right") - 1
    release = np.where(tracked, windows.release, checkpoints[checkpoint])
    price = prices.cheapest(release, windows.deadline)
    surplus = np.maximum(windows.saving - windows.run * price, 0)
    ahead_of_leader = np.minimum(
        windows.latest_start[leader], plus(windows.release[leader], windows.run[job])
    )
    tracked_release = np.where(tracked, release, math.inf)[job]
    next_tracked_release = np.append(np.minimum.accumulate(tracked_release[::-1])[::-1][1:], math.inf)

    stages = zeroed(len(job), _STAGE)
    stages.job = job
    stages.release = release[job]
    stages.run = windows.run[job]
    stages.saving = windows.saving[job]
    stages.surplus = surplus[job]
    stages.finish_by = np.where(is_last_copy, windows.deadline[job], ahead_of_leader)
    stages.idle_until = np.minimum(next_tracked_release, _rounded_down(windows.deadline)[leader])
    stages.bars_taking = mark[job] | mark[leader]
    stages.bars_skipping = np.where(is_last_copy, _OVERTAKING, EMPTY)
    stages.sets = mark[job] | _OVERTAKING
    stages.clears = np.where(is_last_copy, stages.sets, EMPTY)

    # A checkpoint needs a column from the first stage whose deadline reaches it, up to its last job's.
    preemptive = np.flatnonzero(~tracked)
    preemptive = preemptive[np.argsort(checkpoint[preemptive], kind="stable")]
    in_use, starts = np.unique(checkpoint[preemptive], return_index=True)
    groups = np.split(preemptive, starts[1:]) if len(starts) else []
    first_stage = np.searchsorted(windows.deadline[leader], checkpoints[in_use])
    column = 1 + _lend(first_stage, np.array([own_stage[group[-1]] for group in groups], dtype=np.int64))
    columns = zeroed(1 + column.max(initial=FINISH), _COLUMN)
    columns.checkpoint[:] = math.inf
    for group, lent, time in reversed(list(zip(groups, column, checkpoints[in_use], strict=True))):
        highest_price = np.maximum.accumulate(price[group][::-1])[::-1]
        own = own_stage[group]
        stages.column[own] = lent
        stages.next_checkpoint[own] = np.append(np.full(len(group) - 1, time), columns.checkpoint[lent])
        stages.next_price[own] = np.append(highest_price[1:], columns.price[lent])
        columns.checkpoint[lent], columns.price[lent] = time, highest_price[0]
    return Stages(stages, columns, float(surplus.sum()))


def _rounded_down(times: Times) -> Floats:
    return np.where(times.imag < 0, np.nextafter(times.real, -math.inf), times.real)


def _marks(job: Ints, own_stage: Ints) -> Ints:
    """Lend each job a mark from its first copy to its last. A job with only one copy needs none."""
    _, first_stage = np.unique(job, return_index=True)
    marked = np.flatnonzero(first_stage < own_stage)
    marked = marked[np.argsort(first_stage[marked])]
    mark = np.full(len(own_stage), EMPTY, dtype=np.int64)
    mark[marked] = 1 << _lend(first_stage[marked], own_stage[marked])
    return mark


def _lend(first_stage: Ints, last_stage: Ints) -> Ints:
    """The lowest slot that is free for each of these spans of stages, which come by their first."""
    slot = np.empty(len(first_stage), dtype=np.int64)
    if not _fill_slots(first_stage, last_stage, np.full(_SLOTS, NONE), slot):
        raise OutOfRoom
    return slot


@kernel
def _fill_slots(first_stage: Ints, last_stage: Ints, lent_until: Ints, slot: Ints) -> bool:
    for span in range(len(slot)):
        free = 0
        while lent_until[free] >= first_stage[span]:
            free += 1
            if free == len(lent_until):
                return False
        slot[span] = free
        lent_until[free] = last_stage[span]
    return True
