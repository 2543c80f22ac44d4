"""One pass of the labelling dynamic programme. See "Labels" in `docs/cpu-scheduling.md`.

A label is a partial schedule over the copies so far. At each stage, every old label skips the copy and, if it
can, also takes it. Both streams are in order of finish time, so merging them gives the new labels in that order.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecmodels.core.arrays import NONE, Bools, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.core.subsets import EMPTY
from mecmodels.kernels.jit import kernel
from mecmodels.kernels.subsets import without
from mecmodels.problems.cpu_scheduling.allocation import Windows, before, finish_of, no_sooner
from mecmodels.problems.cpu_scheduling.evaluate.clock import ZERO, Time
from mecmodels.problems.cpu_scheduling.exact.copies import Copies
from mecmodels.problems.cpu_scheduling.exact.stages import OutOfRoom, stages_of

_MOST_LABELS = 2_000_000
_MOST_STEPS = 60_000_000
_WORK_PER_CALL = 20_000_000
"""In comparisons of two labels. The kernel then returns, so that the deadline is seen."""
_WORK_PER_LABEL = 10

_Records = NDArray[np.void]


class _Label(NamedTuple):
    finish: Time
    saving: float
    saving_bound: float
    """The most that any partial schedule which this label stands for has saved."""
    used: int
    """The marks of the tracked jobs that it has run, and that still have copies ahead."""
    last_step: int


_LABEL = np.dtype(list(_Label.__annotations__.items()))

_STEP = np.dtype([("stage", np.int32), ("previous_step", np.int32)])
"""A copy that was taken. The steps lead back from a label through its schedule."""

_PROGRESS = np.dtype(
    [
        ("stage", np.int64),
        ("old_labels", np.int64),  # How many labels enter this stage,
        ("new_labels", np.int64),  # and how many it has kept so far.
        ("next_to_skip", np.int64),  # The next old label to skip the copy,
        ("next_to_take", np.int64),  # and the next to take it.
        ("used_sets", np.int64),  # How many different sets `used` the new labels have.
        ("steps", np.int64),
    ]
)


class Pass(NamedTuple):
    sequence: list[int]
    """The jobs of the best label, in running order. Those that are not tracked may repeat."""
    bound: float


def run_pass(windows: Windows, copies: Copies, tracked: Bools, resolution: float, deadline: Deadline) -> Pass:
    """The best sequence found, and an upper bound on the saving of every schedule that follows `copies`.

    Each true partial schedule has a label that can continue in all the same ways, with a `saving_bound` no lower
    than its saving. So the highest at the end is a bound. See "Labels" in `docs/cpu-scheduling.md`.
    """
    stages = stages_of(windows, copies, tracked)
    labels = np.empty((2, _MOST_LABELS), dtype=_LABEL)  # Stage k reads row k % 2, and writes the other.
    latest_of_set = np.empty(_MOST_LABELS, dtype=np.int64)
    steps = np.empty(_MOST_STEPS, dtype=_STEP)
    progress = np.zeros(1, dtype=_PROGRESS)[0]

    labels[0, 0] = _Label(finish=ZERO, saving=0.0, saving_bound=0.0, used=EMPTY, last_step=NONE)
    progress["old_labels"] = 1
    while progress["stage"] < len(stages):
        deadline.check()
        if not _advance(stages, labels, latest_of_set, steps, progress, resolution):
            raise OutOfRoom

    final = labels[len(stages) % 2, : progress["old_labels"]]
    best = final[final["saving"].argmax()]
    taken = _stages_taken(steps, best["last_step"])
    return Pass(sequence=copies.job[taken].tolist(), bound=float(final["saving_bound"].max()))


def _stages_taken(steps: _Records, last_step: int) -> list[int]:
    stage, previous_step = steps["stage"], steps["previous_step"]
    backwards = []
    step = last_step
    while step != NONE:
        backwards.append(int(stage[step]))
        step = previous_step[step]
    return backwards[::-1]


@kernel
def _advance(
    stages: _Records, labels: _Records, latest_of_set: Ints, steps: _Records, progress: Any, resolution: float
) -> bool:
    """Go on from `progress` for a while, one new label at a time. Returns False if room runs out."""
    work = 0
    while progress.stage < len(stages) and work < _WORK_PER_CALL:
        stage = stages[progress.stage]
        old = labels[progress.stage % 2]
        new = labels[(progress.stage + 1) % 2]

        # Find the next label that has not used the job. If even that would end it too late, so would the rest.
        can_take = False
        finish = ZERO
        while progress.next_to_take < progress.old_labels:
            if old[progress.next_to_take].used & stage.mark == EMPTY:
                finish = finish_of(old[progress.next_to_take].finish, stage.release, stage.run)
                can_take = not before(stage.finish_by, finish)
                break
            progress.next_to_take += 1
        can_skip = progress.next_to_skip < progress.old_labels

        if not can_take and not can_skip:
            progress.stage += 1
            progress.old_labels = progress.new_labels
            progress.new_labels = progress.used_sets = 0
            progress.next_to_skip = progress.next_to_take = 0
            continue
        if progress.new_labels == _MOST_LABELS or progress.steps == _MOST_STEPS:
            return False

        takes = can_take and (not can_skip or before(finish, old[progress.next_to_skip].finish))
        if takes:
            parent = old[progress.next_to_take]
            progress.next_to_take += 1
            label = _Label(
                finish=no_sooner(finish, stage.next_release),
                saving=parent.saving + stage.saving,
                saving_bound=parent.saving_bound + stage.saving,
                used=without(parent.used | stage.mark, stage.expiring_mark),
                last_step=progress.steps,
            )
        else:
            parent = old[progress.next_to_skip]
            progress.next_to_skip += 1
            label = _Label(
                finish=no_sooner(parent.finish, stage.next_release),
                saving=parent.saving,
                saving_bound=parent.saving_bound,
                used=without(parent.used, stage.expiring_mark),
                last_step=parent.last_step,
            )

        kept = _keep_unless_dominated(label, new, latest_of_set, progress, resolution)
        if kept and takes:
            steps[progress.steps].stage = progress.stage
            steps[progress.steps].previous_step = parent.last_step
            progress.steps += 1
        work += _WORK_PER_LABEL + progress.used_sets
    return True


@kernel
def _keep_unless_dominated(
    label: _Label, new: _Records, latest_of_set: Ints, progress: Any, resolution: float
) -> bool:
    """Add `label` to `new`, unless one there has used no other jobs and saved at most `resolution` less.

    That one ends no later, so it can continue in all the same ways, and it inherits the `saving_bound`. Among
    labels with the same `used`, the latest has saved most, so we compare only with those: `latest_of_set`. See
    "Labels" in `docs/cpu-scheduling.md`.
    """
    own_set = NONE
    for used_set in range(progress.used_sets):
        rival = new[latest_of_set[used_set]]
        if without(rival.used, label.used) == EMPTY:
            if rival.saving + resolution >= label.saving:
                rival.saving_bound = max(rival.saving_bound, label.saving_bound)
                return False
            if rival.used == label.used:
                own_set = used_set

    if own_set != NONE and new[latest_of_set[own_set]].finish == label.finish:
        # Here the new label dominates: it differs only in having saved more.
        stored = new[latest_of_set[own_set]]
        stored.saving_bound = max(label.saving_bound, stored.saving_bound)
    else:
        if own_set == NONE:
            own_set = progress.used_sets
            progress.used_sets += 1
        latest_of_set[own_set] = progress.new_labels
        stored = new[progress.new_labels]
        progress.new_labels += 1
        stored.saving_bound = label.saving_bound
    stored.finish = label.finish
    stored.saving = label.saving
    stored.used = label.used
    stored.last_step = label.last_step
    return True
