"""Our `fast`, and the paper's Algorithm 2, as printed and repaired."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecmodels.core.arrays import Bools, Floats
from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import require_enumerable
from mecmodels.core.subsets import EMPTY, full_set
from mecmodels.kernels.jit import kernel
from mecmodels.kernels.subsets import holds, singleton, without
from mecmodels.problems.cpu_scheduling.allocation import before, finish_of
from mecmodels.problems.cpu_scheduling.evaluate.clock import Times
from mecmodels.problems.cpu_scheduling.evaluate.timing import forgiving, require_release
from mecmodels.problems.cpu_scheduling.exact import search
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance, CpuSchedulingSolution

_TIE = 1e-12
_SETS_PER_CALL = 2**19

_JOB = np.dtype([("upload", np.float64), ("run", np.float64), ("saving", np.float64), ("due", np.complex128)])


class _Table(NamedTuple):
    """Per set of jobs: Saving(U), Time(U), the job considered last, and whether it was accepted."""

    saving: Floats
    time: Times
    last_job: NDArray[np.int8]
    accepted: Bools


def fast(instance: CpuSchedulingInstance, run: Run) -> Outcome:
    return Outcome(search(instance, run.deadline, gap=1e-3, passes=3).solution)


def dp(instance: CpuSchedulingInstance, run: Run) -> Outcome:
    return Outcome(algorithm_2(instance, run.deadline, "dp", repaired=True))


def dp_as_printed(instance: CpuSchedulingInstance, run: Run) -> Outcome:
    return Outcome(algorithm_2(instance, run.deadline, "dp-as-printed", repaired=False))


def algorithm_2(
    instance: CpuSchedulingInstance, deadline: Deadline, method: str, repaired: bool
) -> CpuSchedulingSolution:
    """Ties in the saving go to the earliest finish if `repaired`, and otherwise to the first job."""
    require_release(instance.timing, method)
    sets = 2**instance.jobs
    require_enumerable(sets, "sets of jobs", method, limit=2**24)
    jobs = np.empty(instance.jobs, dtype=_JOB)
    jobs["upload"] = instance.upload_s
    jobs["saving"] = instance.saving_j
    _, jobs["run"], jobs["due"] = forgiving(instance)
    table = _Table(
        saving=np.zeros(sets),
        time=np.zeros(sets, dtype=complex),
        last_job=np.zeros(sets, dtype=np.int8),
        accepted=np.zeros(sets, dtype=bool),
    )
    for first in range(1, sets, _SETS_PER_CALL):
        deadline.check()
        _fill(table, jobs, first, min(sets, first + _SETS_PER_CALL), repaired)

    backwards = []
    remaining = full_set(instance.jobs)
    while remaining != EMPTY:
        job = int(table.last_job[remaining])
        if table.accepted[remaining]:
            backwards.append(job)
        remaining = without(remaining, singleton(job))
    return CpuSchedulingSolution(order=np.flip(backwards))


@kernel
def _fill(table: _Table, jobs: NDArray[np.void], first: int, stop: int, repaired: bool) -> None:
    """For each of these sets, try each of its jobs after the best schedule of the others."""
    for subset in range(first, stop):
        table.saving[subset] = -1
        for last in range(len(jobs)):
            if not holds(subset, last):
                continue
            job = jobs[last]
            others = without(subset, singleton(last))
            saving = table.saving[others]
            time = table.time[others]
            finish = finish_of(time, job.upload, job.run)
            accepted = job.saving > 0 and not before(job.due, finish)
            if accepted:
                saving += job.saving
                time = finish
            if abs(saving - table.saving[subset]) <= _TIE * saving:
                better = repaired and before(time, table.time[subset])
            else:
                better = saving > table.saving[subset]
            if better:
                table.saving[subset] = saving
                table.time[subset] = time
                table.last_job[subset] = last
                table.accepted[subset] = accepted
