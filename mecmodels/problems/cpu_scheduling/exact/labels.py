"""The kernel of the labelling dynamic programme. See "Labels" in `docs/proofs/cpu-scheduling.md`.

A label is a partial schedule over the copies so far. At each stage, every old label skips the copy and, if it
can, also takes it. Both streams are in order of falling saving, so merging them gives the new labels in that order.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mecmodels.core.arrays import Ints
from mecmodels.core.subsets import EMPTY
from mecmodels.kernels.jit import kernel
from mecmodels.kernels.records import Records, record_type
from mecmodels.kernels.subsets import without
from mecmodels.problems.cpu_scheduling.allocation import before, finish_of, no_sooner
from mecmodels.problems.cpu_scheduling.evaluate import clock
from mecmodels.problems.cpu_scheduling.evaluate.clock import Times
from mecmodels.problems.cpu_scheduling.exact.prices import TimePrices
from mecmodels.problems.cpu_scheduling.exact.stages import FINISH

_WORK_PER_CALL = 10_000_000
"""In comparisons of two labels. The kernel then returns, so that the deadline is seen."""
_WORK_PER_LABEL = 10

_seconds_between = kernel(clock.seconds_between)

DROPPED = -math.inf
"""The bound of a label that is no longer needed."""

LABEL = record_type(
    saving=np.float64,
    promise=np.float64,  # Its saving, and the surplus of the jobs that it may still take.
    bound=np.float64,  # That, and the value of the time that it has left.
    used=np.int64,  # The marks of the jobs that it has run and that still have copies ahead, and one for overtaking.
    last_step=np.int64,
)

STEP = record_type(stage=np.int32, previous_step=np.int32)
"""A copy that was taken. The steps lead back from a label through its schedule."""

PROGRESS = record_type(
    stage=np.int64,
    old_labels=np.int64,  # How many labels enter this stage,
    new_labels=np.int64,  # and how many it has kept so far.
    next_to_skip=np.int64,  # The next old label to skip the copy,
    next_to_take=np.int64,  # and the next to take it.
    rivals=np.int64,
    steps=np.int64,
    credit=np.int64,  # How many labels the stages so far were allowed, and have not used.
    piece=np.int64,  # Of the prices, where the last label finished.
    work=np.int64,
    highest_dropped=np.float64,  # Among the bounds of the labels that fell and were not dominated.
)


class Labels(NamedTuple):
    """Stage k reads row k % 2 of `record` and `times`, and writes the other."""

    record: Records
    times: Times
    """[row, label, column]: the finish, and for each checkpoint, it plus the busy time after it."""
    rivals: Ints
    """The new labels that no other equals or beats in all of its times and marks."""
    columns: Records


@kernel
def advance(
    stages: Records,
    prices: TimePrices,
    labels: Labels,
    steps: Records,
    progress: Any,
    cutoff: float,
    width: int,
) -> None:
    """Go on for a while, but not into a stage with too many old labels or too few free steps."""
    pause = progress.work + _WORK_PER_CALL
    while progress.stage < len(stages) and progress.work < pause:
        stage = stages[progress.stage]
        old_row = progress.stage % 2
        old, new = labels.record[old_row], labels.record[1 - old_row]
        if progress.next_to_skip == 0 and progress.next_to_take == 0:
            if progress.old_labels > most_labels(labels, progress, width):
                return
            if progress.steps + progress.old_labels > len(steps):
                return
            progress.credit += width - progress.old_labels
            _open(stage, labels.columns)

        while progress.work < pause:
            can_skip = progress.next_to_skip < progress.old_labels
            can_take = progress.next_to_take < progress.old_labels
            takes = can_take and (
                not can_skip
                or old[progress.next_to_take].saving + stage.saving > old[progress.next_to_skip].saving
            )
            if takes:
                index = progress.next_to_take
                progress.next_to_take += 1
            elif can_skip:
                index = progress.next_to_skip
                progress.next_to_skip += 1
            else:
                progress.stage += 1
                progress.old_labels = progress.new_labels
                progress.new_labels = progress.rivals = progress.next_to_skip = progress.next_to_take = 0
                break

            progress.work += _WORK_PER_LABEL
            parent, label = old[index], new[progress.new_labels]
            times = labels.times[1 - old_row, progress.new_labels]
            if not _extend(stage, takes, parent, labels.times[old_row, index], label, times, labels.columns):
                continue
            label.bound = label.promise + _value_of_time_left(prices, times, labels.columns, progress)
            if label.bound <= cutoff:
                progress.highest_dropped = max(progress.highest_dropped, label.bound)
            elif _join_rivals(new, labels.times[1 - old_row], labels.rivals, progress):
                progress.new_labels += 1
                if takes:
                    steps[progress.steps].stage = progress.stage
                    steps[progress.steps].previous_step = parent.last_step
                    label.last_step = progress.steps
                    progress.steps += 1


@kernel
def most_labels(labels: Labels, progress: Any, width: int) -> int:
    """The stages may have `width` labels on average. Each may double them, for which there must be room."""
    return int(min(width + progress.credit, len(labels.rivals) // 2))


@kernel
def _open(stage: Any, columns: Records) -> None:
    """Set the columns to what they are after the stage. Idle time is worth the most that a job would pay for it."""
    if stage.column == FINISH and len(columns) == 1:
        return
    if stage.column != FINISH:
        columns[stage.column].checkpoint = stage.next_checkpoint
        columns[stage.column].price = stage.next_price
    for column in columns:
        earlier_price = 0.0
        for other in columns:
            if other.checkpoint < column.checkpoint:
                earlier_price = max(earlier_price, other.price)
        column.price_step = max(column.price - earlier_price, 0.0)


@kernel
def _extend(
    stage: Any, takes: bool, parent: Any, parent_times: Times, label: Any, times: Times, columns: Records
) -> bool:
    """Write into `label` and `times` what `parent` becomes; False if it cannot take the copy."""
    if (
        parent.bound == DROPPED
        or parent.used & (stage.bars_taking if takes else stage.bars_skipping) != EMPTY
    ):
        return False
    label.saving = parent.saving
    label.promise = parent.promise
    label.used = parent.used
    label.last_step = parent.last_step
    for column in range(len(times)):
        times[column] = parent_times[column]

    if takes:
        start = no_sooner(times[stage.column], stage.release)
        finish = finish_of(start, stage.release, stage.run)
        if before(stage.finish_by, finish):
            return False
        for column in range(len(times)):  # Each E becomes min(E + run, max(E, finish)).
            if column != FINISH and not before(start, times[column]):
                times[column] = finish_of(times[column], -math.inf, stage.run)
            elif before(times[column], finish):
                times[column] = finish
        label.saving += stage.saving
        label.promise += stage.saving - stage.surplus
        label.used |= stage.sets
    elif stage.clears != EMPTY and parent.used & stage.clears == EMPTY:
        label.promise -= stage.surplus  # That was the job's last chance.

    label.used = without(label.used, stage.clears)
    passes_column_on = stage.column != FINISH and stage.next_checkpoint != stage.release
    if passes_column_on:
        times[stage.column] = stage.next_checkpoint
    times[FINISH] = no_sooner(times[FINISH], stage.idle_until)
    return True


@kernel
def _value_of_time_left(prices: TimePrices, times: Times, columns: Records, progress: Any) -> float:
    """All time after the finish, and the idle time before it that a job could still use."""
    finish, piece = times[FINISH], progress.piece
    while before(finish, prices.edge[piece]):
        piece -= 1
    while piece + 1 < len(prices.edge) and not before(finish, prices.edge[piece + 1]):
        piece += 1
    progress.piece = piece
    value: float = prices.later_value[piece]
    if prices.price[piece] > 0:
        value = prices.later_value[piece + 1] + prices.price[piece] * _seconds_between(
            finish, prices.edge[piece + 1]
        )
    for column in range(1, len(times)):
        if before(times[column], finish):
            value += columns[column].price_step * _seconds_between(times[column], finish)
    return value


@kernel
def _join_rivals(new: Records, times: Times, rivals: Ints, progress: Any) -> bool:
    """Add the newest label to the rivals, unless one of them dominates it.

    All have saved at least as much. So one dominates it if that has used no other jobs, and has no later time. A
    rival of which the converse holds leaves, since the newest dominates whatever that would.
    """
    newest = progress.new_labels
    for place in range(progress.rivals - 1, -1, -1):
        rival = rivals[place]
        progress.work += 1
        is_beaten = without(new[rival].used, new[newest].used) == EMPTY
        beats = without(new[newest].used, new[rival].used) == EMPTY
        column = 0
        while (is_beaten or beats) and column < times.shape[1]:
            is_beaten &= not before(times[newest, column], times[rival, column])
            beats &= not before(times[rival, column], times[newest, column])
            column += 1
        if is_beaten:
            return False
        if beats:
            if new[rival].saving == new[newest].saving:
                new[rival].bound = DROPPED
            progress.rivals -= 1
            rivals[place] = rivals[progress.rivals]
    rivals[progress.rivals] = newest
    progress.rivals += 1
    return True
