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
    surplus=np.float64,  # The job's profit at the prices of time, or 0; also 0 if it may run again.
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
    whole: Bools
    """The jobs that run in one piece. The others may be preempted, and are released at the checkpoint before."""
    tracked: Bools
    """The whole jobs that run at most once. The others may run once for each copy."""
    checkpoints: Floats
    """Rising, from the first release on."""

    def tracking(self, jobs: Ints) -> "Relaxation":
        added = np.isin(np.arange(len(self.whole)), jobs)
        return self._replace(whole=self.whole | added, tracked=self.tracked | added)


class Stages(NamedTuple):
    stages: Records
    columns: Records
    """As they are before the first stage."""
    surplus: float
    """Of all jobs."""


def stages_of(windows: Windows, relaxation: Relaxation, prices: TimePrices) -> Stages:
    """A copy that overtakes must start before its leader's release, and end by its leader's latest start.

    Some optimal schedule does both. See "Copies" in `docs/proofs/cpu-scheduling.md`.
    """
    whole, tracked, checkpoints = relaxation
    copies = copies_of(windows, whole, MOST_COPIES)
    if copies is None:
        raise OutOfRoom
    job, leader = copies
    is_last_copy = job == leader
    own_stage = np.flatnonzero(is_last_copy)
    mark = _marks(job, own_stage, tracked)

    checkpoint = np.searchsorted(checkpoints, windows.release, side="right") - 1
    release = np.where(whole, windows.release, checkpoints[checkpoint])
    price = prices.cheapest(release, windows.deadline)
    surplus = np.maximum(windows.saving - windows.run * price, 0)
    ahead_of_leader = np.minimum(
        windows.latest_start[leader], plus(windows.release[leader], windows.run[job])
    )
    whole_release = np.where(whole, release, math.inf)[job]
    next_whole_release = np.append(np.minimum.accumulate(whole_release[::-1])[::-1][1:], math.inf)

    stages = zeroed(len(job), _STAGE)
    stages.job = job
    stages.release = release[job]
    stages.run = windows.run[job]
    stages.saving = windows.saving[job]
    stages.surplus = np.where(is_last_copy | tracked[job], surplus[job], 0.0)
    stages.finish_by = np.where(is_last_copy, windows.deadline[job], ahead_of_leader)
    stages.idle_until = np.minimum(next_whole_release, _rounded_down(windows.deadline)[leader])
    stages.bars_taking = mark[job] | mark[leader]
    stages.bars_skipping = np.where(is_last_copy, _OVERTAKING, EMPTY)
    stages.sets = mark[job] | _OVERTAKING
    stages.clears = np.where(is_last_copy, stages.sets, EMPTY)

    preemptive = np.flatnonzero(~whole)
    preemptive = preemptive[np.argsort(checkpoint[preemptive], kind="stable")]
    groups = (
        np.split(preemptive, np.flatnonzero(np.diff(checkpoint[preemptive])) + 1) if len(preemptive) else []
    )
    columns = _lend_columns(
        stages, [own_stage[group] for group in groups], price[job], windows.deadline[leader]
    )
    return Stages(stages, columns, float(surplus.sum()))


def _lend_columns(stages: Records, groups: list[Ints], price: Floats, leader_deadline: Times) -> Records:
    """Fill in the stages' columns, and return the columns as they are at first. A group is a checkpoint's stages.

    It needs a column from the first stage whose deadline reaches the checkpoint, up to its own last stage.
    """
    checkpoints = stages.release[[group[0] for group in groups]]
    last_stage = np.array([group[-1] for group in groups], dtype=np.int64)
    lent = 1 + _lend(np.searchsorted(leader_deadline, checkpoints), last_stage)
    # Going backwards, these hold what each column is next used for.
    upcoming = zeroed(1 + lent.max(initial=FINISH), _COLUMN)
    upcoming.checkpoint[:] = math.inf
    for group, column, checkpoint in reversed(list(zip(groups, lent, checkpoints, strict=True))):
        highest_price_from_here = np.maximum.accumulate(price[group][::-1])[::-1]
        stages.column[group] = column
        stages.next_checkpoint[group[:-1]] = checkpoint
        stages.next_price[group[:-1]] = highest_price_from_here[1:]
        stages.next_checkpoint[group[-1]] = upcoming.checkpoint[column]
        stages.next_price[group[-1]] = upcoming.price[column]
        upcoming.checkpoint[column], upcoming.price[column] = checkpoint, highest_price_from_here[0]
    return upcoming


def _rounded_down(times: Times) -> Floats:
    return np.where(times.imag < 0, np.nextafter(times.real, -math.inf), times.real)


def _marks(job: Ints, own_stage: Ints, tracked: Bools) -> Ints:
    """Lend each tracked job a mark from its first copy to its last. A job with only one copy needs none."""
    _, first_stage = np.unique(job, return_index=True)
    marked = np.flatnonzero(tracked & (first_stage < own_stage))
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
