"""Both timing rules as time windows, and the best start times for a given order: each as early as possible."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Bools, Floats, Ints
from mecmodels.kernels.jit import kernel
from mecmodels.problems.cpu_scheduling.evaluate import clock
from mecmodels.problems.cpu_scheduling.evaluate.clock import ZERO, Time, Times
from mecmodels.problems.cpu_scheduling.evaluate.timing import forgiving
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance, CpuSchedulingSolution

before = kernel(clock.before)
_plus = kernel(clock.plus)


@kernel
def no_sooner(time: Time, release: float) -> Time:
    return complex(release) if before(time, complex(release)) else time


@kernel
def finish_of(busy_until: Time, release: float, run: float) -> Time:
    """When a job ends, if it starts as early as it can."""
    return complex(_plus(no_sooner(busy_until, release), run))


class Windows(NamedTuple):
    """The jobs that fit alone, with rounding forgiven, and that save something or that an extension may need.

    They are ranked by deadline and then release. The methods know a job by its rank, which indexes these arrays.
    """

    job: Ints
    """Its index in the instance."""
    release: Floats
    run: Floats
    deadline: Times
    saving: Floats

    @classmethod
    def of(cls, instance: CpuSchedulingInstance) -> "Windows":
        release, run, deadline = forgiving(instance)
        wanted = (instance.saving_j > 0) | (not instance.may_drop_tasks)
        useful = wanted & (clock.plus(release, run) <= deadline)
        ranked = np.lexsort((release, deadline))
        job = ranked[useful[ranked]]
        return cls(job, release[job], run[job], deadline[job], instance.saving_j[job])

    @property
    def jobs(self) -> int:
        return len(self.job)

    @property
    def latest_start(self) -> Times:
        latest: Times = clock.plus(self.deadline, -self.run)
        return latest

    def only(self, jobs: Ints) -> "Windows":
        return Windows._make(values[jobs] for values in self)

    def saving_of(self, sequence: Ints) -> float:
        return float(self.saving[sequence].sum())

    def on_time(self, sequence: Sequence[int] | Ints) -> Ints:
        """Drop each repeat, and each job that would be late."""
        kept = np.array(sequence, dtype=np.int64)
        count = _keep_on_time(self, kept, np.zeros(self.jobs, dtype=bool))
        return kept[:count]

    def solution(self, sequence: Sequence[int] | Ints) -> CpuSchedulingSolution:
        return CpuSchedulingSolution(order=self.job[self.on_time(sequence)])


class PlainWindows(NamedTuple):
    """The same in plain doubles, counted from the first release. They serve searches whose findings are checked."""

    release: Floats
    run: Floats
    deadline: Floats
    saving: Floats

    @classmethod
    def of(cls, windows: Windows) -> "PlainWindows":
        origin = windows.release.min(initial=np.inf)
        deadline = clock.seconds_between(origin, windows.deadline)
        return cls(windows.release - origin, windows.run, deadline, windows.saving)

    def only(self, jobs: Ints) -> "PlainWindows":
        return PlainWindows._make(values[jobs] for values in self)


@kernel
def _keep_on_time(windows: Windows, sequence: Ints, used: Bools) -> int:
    """Move the jobs that stay to the front of `sequence`, and count them."""
    busy_until = ZERO
    count = 0
    for job in sequence:
        finish = finish_of(busy_until, windows.release[job], windows.run[job])
        if not used[job] and not before(windows.deadline[job], finish):
            used[job] = True
            busy_until = finish
            sequence[count] = job
            count += 1
    return count


def without_late_jobs(
    instance: CpuSchedulingInstance, solution: CpuSchedulingSolution
) -> CpuSchedulingSolution:
    windows = Windows.of(instance)
    rank_of = {job: rank for rank, job in enumerate(windows.job.tolist())}
    return windows.solution([rank_of[job] for job in solution.order.tolist() if job in rank_of])
