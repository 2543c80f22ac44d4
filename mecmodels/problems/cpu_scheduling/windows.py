"""Both timing rules as time windows, and the copies of jobs that put an optimal schedule in a fixed order."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.core.evaluation import STRICT
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance, CpuSchedulingSolution

FITS = 1 + 0.999 * STRICT
"""Deadlines stretch by this factor, so that rounding cannot shut out a job that fits exactly."""


class Windows(NamedTuple):
    """The jobs that save something and fit alone, by deadline and then release."""

    job: Ints
    release: Floats
    run: Floats
    deadline: Floats
    saving: Floats

    @classmethod
    def of(cls, instance: CpuSchedulingInstance) -> "Windows":
        release, deadline = instance.upload_s, instance.deadline_s * FITS
        if instance.timing == "additive":
            release, deadline = np.zeros(instance.jobs), deadline - release
        job = np.lexsort((release, deadline))
        job = job[((instance.saving_j > 0) & (release + instance.run_s <= deadline))[job]]
        return cls(job, release[job], instance.run_s[job], deadline[job], instance.saving_j[job])

    def on_time(self, sequence: Iterable[int]) -> list[int]:
        """Drop each repeat, and each job that would be late."""
        kept: dict[int, None] = {}
        now = 0.0
        for i in sequence:
            if i not in kept and (finish := max(now, self.release[i]) + self.run[i]) <= self.deadline[i]:
                kept[i], now = None, finish
        return list(kept)

    def solution(self, sequence: Iterable[int]) -> CpuSchedulingSolution:
        return CpuSchedulingSolution(order=self.job[self.on_time(sequence)])


class Copies(NamedTuple):
    """Copy k runs job `of[k]` ahead of the more urgent job `before[k]`, or is the job itself if they are equal."""

    of: Ints
    before: Ints


def copies_of(windows: Windows, most: int, deadline: Deadline) -> Copies | None:
    """All copies, in an order that some optimal schedule follows; None if there are more than `most`."""
    by_release = np.argsort(windows.release, kind="stable")
    release, reach = windows.release[by_release], np.maximum.accumulate(windows.deadline[by_release])
    first, last = np.searchsorted(reach, windows.deadline), np.searchsorted(release, windows.release)
    earliest_finish, latest_start = windows.release + windows.run, windows.deadline - windows.run
    blocks, count = [], 0
    for j in range(len(by_release)):
        deadline.check()
        earlier = by_release[first[j] : last[j]]
        blocks.append(np.append(earlier[(earlier > j) & (earliest_finish[earlier] <= latest_start[j])], j))
        if (count := count + len(blocks[-1])) > most:
            return None
    of = np.concatenate([np.empty(0, dtype=np.int64), *blocks])
    return Copies(of, np.repeat(np.arange(len(blocks)), [len(block) for block in blocks]).astype(np.int64))
