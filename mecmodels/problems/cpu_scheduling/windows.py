"""Both timing rules as time windows, and the copies of jobs that put an optimal schedule in a fixed order."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Bools, Floats, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.kernels.jit import kernel
from mecmodels.problems.cpu_scheduling import clock
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance, CpuSchedulingSolution
from mecmodels.problems.cpu_scheduling.timing import forgiving

before, _plus = kernel(clock.before), kernel(clock.plus)


@kernel
def no_sooner(time: complex, release: float) -> complex:
    return complex(release) if before(time, complex(release)) else time


@kernel
def finish_of(free: complex, release: float, run: float) -> complex:
    """When a job ends, on a CPU that is `free` from then on."""
    return complex(_plus(no_sooner(free, release), run))


class Windows(NamedTuple):
    """The jobs that save something and fit alone, by deadline and then release, with rounding forgiven."""

    job: Ints
    release: Floats
    run: Floats
    deadline: clock.Times
    saving: Floats

    @classmethod
    def of(cls, instance: CpuSchedulingInstance) -> "Windows":
        release = instance.upload_s
        run, deadline = forgiving(release, instance.run_s, instance.deadline_s)
        if instance.timing == "additive":
            release, deadline = np.zeros(instance.jobs), clock.plus(deadline, -release)
        job = np.lexsort((release, deadline))
        job = job[((instance.saving_j > 0) & (clock.plus(release, run) <= deadline))[job]]
        return cls(job, release[job], run[job], deadline[job], instance.saving_j[job])

    def on_time(self, sequence: Sequence[int] | Ints) -> Ints:
        """Drop each repeat, and each job that would be late."""
        kept = np.array(sequence, dtype=np.int64)
        return kept[: _keep_on_time(self, kept, np.zeros(len(self.job), dtype=bool))]

    def solution(self, sequence: Sequence[int] | Ints) -> CpuSchedulingSolution:
        return CpuSchedulingSolution(order=self.job[self.on_time(sequence)])


@kernel
def _keep_on_time(windows: Windows, sequence: Ints, used: Bools) -> int:
    """Move the jobs that stay to the front, and count them."""
    now, count = 0j, 0
    for i in sequence:
        finish = finish_of(now, windows.release[i], windows.run[i])
        if not used[i] and not before(windows.deadline[i], finish):
            sequence[count], used[i], now = i, True, finish
            count += 1
    return count


class Copies(NamedTuple):
    """Copy k runs job `of[k]` ahead of the more urgent job `before[k]`, or is the job itself if they are equal."""

    of: Ints
    before: Ints


def copies_of(windows: Windows, most: int, deadline: Deadline) -> Copies | None:
    """All copies, in an order that some optimal schedule follows; None if there are more than `most`."""
    by_release = np.argsort(windows.release, kind="stable")
    release, reach = windows.release[by_release], np.maximum.accumulate(by_release)
    first, last = np.searchsorted(reach, np.arange(len(reach))), np.searchsorted(release, windows.release)
    # Each is rounded once, which keeps their order: at worst it adds a copy that is of no use.
    earliest_finish = windows.release + windows.run
    latest_start = clock.plus(windows.deadline, -windows.run).real
    blocks, count = [], 0
    for j in range(len(by_release)):
        deadline.check()
        earlier = by_release[first[j] : last[j]]
        blocks.append(np.append(earlier[(earlier > j) & (earliest_finish[earlier] <= latest_start[j])], j))
        if (count := count + len(blocks[-1])) > most:
            return None
    of = np.concatenate([np.empty(0, dtype=np.int64), *blocks])
    return Copies(of, np.repeat(np.arange(len(blocks)), [len(block) for block in blocks]).astype(np.int64))
