"""The paper's Algorithm 2, as printed and repaired."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecmodels.core.arrays import Floats
from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import require_enumerable
from mecmodels.core.problem import Outcome, Run
from mecmodels.kernels.jit import kernel
from mecmodels.problems.cpu_scheduling.clock import Times
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance, CpuSchedulingSolution
from mecmodels.problems.cpu_scheduling.timing import forgiving, require_release
from mecmodels.problems.cpu_scheduling.windows import before, finish_of

_TIE = 1e-12
_SETS_PER_CALL = 2**19


class _Table(NamedTuple):
    """Per set of jobs: Saving(U), Time(U), the job considered last, and whether it was accepted."""

    saving: Floats
    time: Times
    last: NDArray[np.int8]
    accepted: NDArray[np.bool_]


def dp(instance: CpuSchedulingInstance, run: Run) -> Outcome:
    return Outcome(algorithm_2(instance, run.deadline, "dp", repaired=True))


def dp_as_printed(instance: CpuSchedulingInstance, run: Run) -> Outcome:
    return Outcome(algorithm_2(instance, run.deadline, "dp-as-printed", repaired=False))


def algorithm_2(
    instance: CpuSchedulingInstance, deadline: Deadline, method: str, repaired: bool
) -> CpuSchedulingSolution:
    require_release(instance.timing, method)
    require_enumerable(sets := 2**instance.jobs, "sets of jobs", method, limit=2**24)
    table = _Table(np.zeros(sets), np.zeros(sets, complex), np.zeros(sets, np.int8), np.zeros(sets, np.bool_))
    run, due = forgiving(instance.upload_s, instance.run_s, instance.deadline_s)
    jobs = np.column_stack([instance.upload_s, run, instance.saving_j])
    for first in range(1, sets, _SETS_PER_CALL):
        deadline.check()
        _fill(table, jobs, due, first, min(sets, first + _SETS_PER_CALL), repaired)
    order, rest = [], sets - 1
    while rest:
        order += [int(table.last[rest])] * int(table.accepted[rest])
        rest ^= 1 << int(table.last[rest])
    return CpuSchedulingSolution(order=np.flip(order))


@kernel
def _fill(table: _Table, jobs: Floats, due: Times, first: int, stop: int, repaired: bool) -> None:
    for subset in range(first, stop):
        table.saving[subset] = -1
        for job in range(len(jobs)):
            if not subset >> job & 1:
                continue
            upload, run, gain = jobs[job, 0], jobs[job, 1], jobs[job, 2]
            saving, time = table.saving[subset ^ 1 << job], table.time[subset ^ 1 << job]
            finish = finish_of(time, upload, run)
            accepted = gain > 0 and not before(due[job], finish)
            if accepted:
                saving, time = saving + gain, finish
            tied = abs(saving - table.saving[subset]) <= _TIE * saving
            if (repaired and before(time, table.time[subset])) if tied else saving > table.saving[subset]:
                table.saving[subset], table.time[subset] = saving, time
                table.last[subset], table.accepted[subset] = job, accepted
