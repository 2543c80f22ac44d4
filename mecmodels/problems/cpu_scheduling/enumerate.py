"""Exhaustive search over sets of jobs. A set's earliest finish is the best over which of its jobs runs last."""

import numpy as np

from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.core.errors import require_enumerable
from mecmodels.core.subsets import EMPTY, holds, singleton, subset_sizes, subset_sums, without
from mecmodels.problems.cpu_scheduling.evaluate.clock import ZERO, plus
from mecmodels.problems.cpu_scheduling.evaluate.timing import forgiving
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance, CpuSchedulingSolution


def enumerate_all(instance: CpuSchedulingInstance, run: Run) -> Outcome:
    require_enumerable(2**instance.jobs, "sets of jobs", limit=2**22)
    release, run_s, due = forgiving(instance)
    size = subset_sizes(instance.jobs)
    # For each set: the soonest that the CPU is done with it, if it can be on time, and its last job then.
    busy_until = np.where(size == 0, ZERO, np.inf)
    last_job = np.zeros(len(size), dtype=np.int8)

    for count in range(instance.jobs):
        feasible = np.flatnonzero((size == count) & (busy_until < np.inf))
        for job in range(instance.jobs):
            run.deadline.check()
            earlier = feasible[~holds(feasible, job)]
            cpu_done = plus(np.maximum(busy_until[earlier], release[job]), run_s[job])
            extended = earlier | singleton(job)
            better = (cpu_done <= due[job]) & (cpu_done < busy_until[extended])
            busy_until[extended[better]] = cpu_done[better]
            last_job[extended[better]] = job

    saving = np.where(busy_until < np.inf, subset_sums(instance.saving_j), -np.inf)
    backwards = []
    remaining = int(saving.argmax())
    while remaining != EMPTY:
        job = int(last_job[remaining])
        backwards.append(job)
        remaining = without(remaining, singleton(job))
    return Outcome(CpuSchedulingSolution(order=np.flip(backwards)), float(saving.max()))
