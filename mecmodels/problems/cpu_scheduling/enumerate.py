"""Exhaustive search over sets of jobs. A set's earliest finish is the best over which of its jobs runs last."""

import numpy as np

from mecmodels.core.errors import require_enumerable
from mecmodels.core.problem import Outcome, Run
from mecmodels.core.subsets import subset_sums
from mecmodels.problems.cpu_scheduling.clock import plus
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance, CpuSchedulingSolution
from mecmodels.problems.cpu_scheduling.timing import forgiving


def enumerate_all(instance: CpuSchedulingInstance, run: Run) -> Outcome:
    require_enumerable(2**instance.jobs, "sets of jobs", limit=2**22)
    size = subset_sums(np.ones(instance.jobs))
    run_s, due = forgiving(instance.upload_s, instance.run_s, instance.deadline_s)
    busy_until, last = np.where(size == 0, 0j, np.inf), np.zeros(len(size), dtype=np.int8)
    for count in range(instance.jobs):
        feasible = np.flatnonzero((size == count) & (busy_until < np.inf))
        for job, upload in enumerate(instance.upload_s):
            run.deadline.check()
            before = feasible[feasible >> job & 1 == 0]
            if instance.timing == "release":
                finish = free = plus(np.maximum(busy_until[before], upload), run_s[job])
            else:
                finish = plus(free := plus(busy_until[before], run_s[job]), upload)
            after = before | 1 << job
            better = (finish <= due[job]) & (free < busy_until[after])
            busy_until[after[better]], last[after[better]] = free[better], job
    saving = np.where(busy_until < np.inf, subset_sums(instance.saving_j), -np.inf)
    order, jobs = [], int(saving.argmax())
    while jobs:
        order.append(int(last[jobs]))
        jobs ^= 1 << order[-1]
    return Outcome(CpuSchedulingSolution(order=np.flip(order)), float(saving.max()))
