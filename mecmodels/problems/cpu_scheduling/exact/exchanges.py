"""A local search: put a rejected job into a gap of the schedule, or in the place of one that saves less."""

import math

import numpy as np

from mecmodels.core.arrays import NONE, Bools, Floats, Ints
from mecmodels.kernels.jit import kernel
from mecmodels.problems.cpu_scheduling.allocation import PlainWindows

_MOST_WORK = 100_000_000
"""In places looked at, which takes a few tenths of a second."""


def exchanged(jobs: PlainWindows, schedule: Ints) -> Ints:
    """The result is on time up to rounding, so the caller checks it."""
    count = len(jobs.run)
    order = np.append(schedule, np.zeros(count - len(schedule), dtype=np.int64))
    accepted = np.zeros(count, dtype=bool)
    accepted[schedule] = True
    with np.errstate(over="ignore"):
        best_first = np.argsort(jobs.run / jobs.saving, kind="stable")
    length = _exchange(
        jobs, best_first, order, len(schedule), accepted, np.empty(count + 1), np.empty(count + 1)
    )
    return order[:length]


@kernel
def _exchange(
    jobs: PlainWindows,
    best_first: Ints,
    order: Ints,
    length: int,
    accepted: Bools,
    free_from: Floats,
    needed_at: Floats,
) -> int:
    """The jobs before a place leave the CPU `free_from`, and those from it on need it at `needed_at`."""
    _fill_times(jobs, order, length, free_from, needed_at)
    work = 0
    improved = True
    while improved:
        improved = False
        for job in best_first:
            if accepted[job] or work > _MOST_WORK:
                continue
            best_place, best_ousted, least_loss = NONE, NONE, jobs.saving[job]
            place = max(0, _first_reaching(needed_at, length, jobs.release[job] + jobs.run[job]) - 1)
            while place <= length and least_loss > 0:
                finish = max(free_from[place], jobs.release[job]) + jobs.run[job]
                if finish > jobs.deadline[job]:
                    break
                if finish <= needed_at[place]:
                    best_place, best_ousted, least_loss = place, NONE, 0.0
                elif (
                    place < length
                    and finish <= needed_at[place + 1]
                    and jobs.saving[order[place]] < least_loss
                ):
                    best_place, best_ousted, least_loss = place, order[place], jobs.saving[order[place]]
                place += 1
                work += 1
            if best_place == NONE:
                continue
            if best_ousted == NONE:
                for place in range(length, best_place, -1):
                    order[place] = order[place - 1]
                length += 1
            else:
                accepted[best_ousted] = False
            order[best_place] = job
            accepted[job] = improved = True
            _fill_times(jobs, order, length, free_from, needed_at)
            work += 3 * length
    return length


@kernel
def _fill_times(jobs: PlainWindows, order: Ints, length: int, free_from: Floats, needed_at: Floats) -> None:
    free_from[0] = -math.inf
    for place in range(length):
        job = order[place]
        free_from[place + 1] = max(free_from[place], jobs.release[job]) + jobs.run[job]
    needed_at[length] = math.inf
    for place in range(length - 1, -1, -1):
        job = order[place]
        needed_at[place] = min(needed_at[place + 1], jobs.deadline[job]) - jobs.run[job]


@kernel
def _first_reaching(rising: Floats, last: int, value: float) -> int:
    first = 0
    while first < last:
        middle = (first + last) // 2
        if rising[middle] < value:
            first = middle + 1
        else:
            last = middle
    return first
