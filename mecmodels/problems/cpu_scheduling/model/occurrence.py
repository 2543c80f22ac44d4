"""At most one copy of each job, in a fixed order. See "Copies" in `docs/proofs/cpu-scheduling.md`."""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mecmodels.core.errors import NotApplicable
from mecmodels.problems.cpu_scheduling.allocation import Windows
from mecmodels.problems.cpu_scheduling.exact.copies import copies_of
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance, CpuSchedulingSolution
from mecmodels.problems.cpu_scheduling.model.scaled_jobs import ScaledTimes, maximise_saving, model_of_jobs
from mecmodels.solvers.modelling import Model, at_one, constraint

_MOST_COPIES = 1_000_000


def build(instance: CpuSchedulingInstance) -> Model:
    """Copy k runs `job_of[k]`; the copies run in their order, and `clock[k]` is the time after copy k."""
    windows = Windows.of(instance)
    copies = copies_of(windows, np.ones(windows.jobs, dtype=bool), _MOST_COPIES)
    if copies is None:
        raise NotApplicable(f"formulation: occurrence would need more than {_MOST_COPIES:,} copies of jobs")
    release, run, deadline, _ = ScaledTimes.of(windows)
    job_of = windows.job[copies.job].tolist()
    leader_of = windows.job[copies.leader].tolist()

    model = model_of_jobs(windows)
    model.copies = pyo.RangeSet(0, len(job_of) - 1)
    model.job_of = pyo.Param(model.copies, initialize=dict(enumerate(job_of)))
    model.x = pyo.Var(model.copies, domain=pyo.Binary, doc="[copy]: 1 if this copy of a job runs")
    model.clock = pyo.Var(
        model.copies,
        bounds=lambda _, k: (0, deadline[leader_of[k]]),
        doc="[copy]: time after it, in units of the last deadline",
    )
    own_copies = defaultdict(list)
    for k, job in enumerate(job_of):
        own_copies[job].append(model.x[k])
    model.accepted = pyo.Expression(model.jobs, rule=lambda _, i: sum(own_copies[i]))

    @constraint(model, model.jobs)
    def at_most_once(m: Model, i: int) -> Any:
        return m.accepted[i] <= 1

    @constraint(model, model.copies)
    def after_previous(m: Model, k: int) -> Any:
        previous = m.clock[k - 1] if k > 0 else 0
        return m.clock[k] >= previous + run[job_of[k]] * m.x[k]

    @constraint(model, model.copies)
    def after_upload(m: Model, k: int) -> Any:
        return m.clock[k] >= (release[job_of[k]] + run[job_of[k]]) * m.x[k]

    maximise_saving(model, instance, model.accepted)
    return model


def read(instance: CpuSchedulingInstance, model: Model) -> CpuSchedulingSolution:
    return CpuSchedulingSolution(order=np.array([model.job_of[k] for k in at_one(model.x)]))
