"""One pass of the labelling dynamic programme, and the memory that it needs."""

import math
from typing import Any, NamedTuple

import numpy as np

from mecmodels.core.arrays import NONE, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.kernels.jit import kernel
from mecmodels.kernels.records import Records
from mecmodels.problems.cpu_scheduling.exact.labels import LABEL, PROGRESS, STEP, Labels, advance, most_labels
from mecmodels.problems.cpu_scheduling.exact.prices import TimePrices
from mecmodels.problems.cpu_scheduling.exact.stages import FINISH, OutOfRoom, Stages

_BURST = 32
"""How many times the width a single stage may hold."""
_MOST_LABEL_BYTES = 400_000_000
_FIRST_STEPS = 50_000
_MOST_STEPS = 40_000_000
_KEPT_SHARE = 0.75
"""Of the labels allowed, when labels must go. The rest is room to grow, so that not every stage needs a cut."""


class Pass(NamedTuple):
    sequence: Ints
    """The jobs of the best label, in the order of their stages; none if no label beats the cutoff."""
    bound: float
    work: int


def run_pass(staged: Stages, prices: TimePrices, cutoff: float, width: int, deadline: Deadline) -> Pass:
    """The best label that beats `cutoff`, and an upper bound on the saving of every schedule.

    Some optimal schedule has, at each stage, a label that can continue in all the same ways, unless such a label was
    dropped. Then that label's bound holds. See "Labels" in `docs/proofs/cpu-scheduling.md`.
    """
    stages = staged.stages
    labels = _first_labels(staged, prices, width)
    steps: Any = np.empty(_FIRST_STEPS, dtype=STEP)
    progress: Any = np.zeros(1, dtype=PROGRESS)[0]
    progress.old_labels = 1
    while True:
        deadline.check()
        advance(stages, prices, labels, steps, progress, cutoff, width)
        if progress.stage == len(stages):
            break
        if progress.next_to_skip == 0 and progress.next_to_take == 0:
            if progress.old_labels > (allowed := most_labels(labels, progress, width)):
                _narrow(labels, progress, math.ceil(_KEPT_SHARE * allowed))
            if progress.steps + progress.old_labels > len(steps):
                steps = _with_room(steps, _entering(labels, progress), progress)

    final = _entering(labels, progress)
    if len(final) == 0:
        return Pass(np.empty(0, dtype=np.int64), progress.highest_dropped, progress.work)
    on_path = _steps_behind(steps[: progress.steps], final["last_step"][:1])
    bound = max(progress.highest_dropped, final["saving"][0])
    return Pass(stages.job[steps["stage"][on_path]], float(bound), progress.work)


def _first_labels(staged: Stages, prices: TimePrices, width: int) -> Labels:
    columns = len(staged.columns)
    bytes_per_label = 2 * (LABEL.itemsize + columns * np.dtype(complex).itemsize)
    room = min(2 * _BURST * width, _MOST_LABEL_BYTES // bytes_per_label)
    if room < width // 2:
        raise OutOfRoom  # Even a pass a quarter as wide could fill this room, so a wider one gains nothing.
    labels = Labels(
        record=np.empty((2, room), dtype=LABEL),  # type: ignore[arg-type]
        times=np.empty((2, room, columns), dtype=complex),
        rivals=np.empty(room, dtype=np.int64),
        columns=staged.columns.copy(),
    )
    labels.record[0, 0] = 0
    labels.record[0, 0].promise = staged.surplus
    labels.record[0, 0].last_step = NONE
    labels.times[0, 0] = staged.columns.checkpoint
    labels.times[0, 0, FINISH] = prices.edge[0]
    return labels


def _entering(labels: Labels, progress: Any) -> Any:
    return labels.record[progress.stage % 2, : progress.old_labels]


def _narrow(labels: Labels, progress: Any, count: int) -> None:
    """Keep the `count` labels with the highest bounds."""
    row, bound = progress.stage % 2, _entering(labels, progress)["bound"]
    ranked = np.argpartition(-bound, count - 1)
    progress.highest_dropped = max(progress.highest_dropped, bound[ranked[count:]].max())
    kept = np.sort(ranked[:count])
    labels.record[row, :count] = labels.record[row, kept]
    labels.times[row, :count] = labels.times[row, kept]
    progress.old_labels = count


def _with_room(steps: Any, entering: Any, progress: Any) -> Any:
    """Forget the steps that lead to no label, and make room for some times as many as remain."""
    kept = _steps_behind(steps[: progress.steps], entering["last_step"])
    if len(kept) > _MOST_STEPS // 2:
        raise OutOfRoom
    renumbered = np.full(progress.steps + 1, NONE, dtype=np.int32)  # The index NONE reaches the extra entry.
    renumbered[kept] = np.arange(len(kept))
    room = min(4 * len(kept), _MOST_STEPS) + 4 * len(entering) + _FIRST_STEPS
    fresh = np.empty(room, dtype=STEP)
    fresh["stage"][: len(kept)] = steps["stage"][kept]
    fresh["previous_step"][: len(kept)] = renumbered[steps["previous_step"][kept]]
    entering["last_step"] = renumbered[entering["last_step"]]
    progress.steps = len(kept)
    return fresh


def _steps_behind(steps: Any, last_steps: Ints) -> Ints:
    """In rising order."""
    reached = np.zeros(len(steps) + 1, dtype=bool)  # The index NONE reaches the extra entry.
    reached[last_steps] = True
    _reach_back(steps, reached)
    return np.flatnonzero(reached[:-1])


@kernel
def _reach_back(steps: Records, reached: Any) -> None:
    for step in range(len(steps) - 1, -1, -1):
        if reached[step]:
            reached[steps[step].previous_step] = True
