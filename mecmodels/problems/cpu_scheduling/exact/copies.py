"""The copies of the jobs, which put some optimal schedule in a fixed order."""

from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Ints
from mecmodels.core.deadline import Deadline
from mecmodels.problems.cpu_scheduling.allocation import Windows


class Copies(NamedTuple):
    """Copy k runs `job[k]` ahead of the more urgent job `leader[k]`. A job's last copy is its own leader."""

    job: Ints
    leader: Ints

    @classmethod
    def in_order(cls, order: Ints) -> "Copies":
        """One copy of each job, so that none overtakes another."""
        return cls(job=order, leader=order)


def copies_of(windows: Windows, most: int, deadline: Deadline) -> Copies | None:
    """All copies, by leader and then release; None if there are more than `most`.

    Some optimal schedule follows this order, and in it a job overtakes its leader only if it is released sooner
    and can end by the leader's latest start. See "Copies" in `docs/cpu-scheduling.md`.
    """
    by_release = np.argsort(windows.release, kind="stable")
    # In `by_release`, the jobs before first[j] are all more urgent than j, and those from stop[j] on are released
    # no sooner. So only those in between can overtake it.
    first = np.searchsorted(np.maximum.accumulate(by_release), np.arange(windows.jobs))
    stop = np.searchsorted(windows.release[by_release], windows.release)
    # Each is rounded once, which keeps their order: at worst it adds a copy that is of no use.
    earliest_finish = windows.release + windows.run
    latest_start = windows.latest_start.real

    blocks = []
    count = 0
    for leader in range(windows.jobs):
        deadline.check()
        candidates = by_release[first[leader] : stop[leader]]
        overtakes = (candidates > leader) & (earliest_finish[candidates] <= latest_start[leader])
        block = np.append(candidates[overtakes], leader)
        blocks.append(block)
        count += len(block)
        if count > most:
            return None
    return Copies(
        job=np.concatenate([np.empty(0, dtype=np.int64), *blocks]),
        leader=np.repeat(np.arange(windows.jobs, dtype=np.int64), [len(block) for block in blocks]),
    )
