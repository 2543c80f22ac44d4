"""A start time for each job, and a big-M constraint for each pair."""

import numpy as np
import pyomo.environ as pyo

from mecmodels.problems.cpu_scheduling.allocation import Windows
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance, CpuSchedulingSolution
from mecmodels.problems.cpu_scheduling.model.scaled_jobs import ScaledTimes, maximise_saving, model_of_jobs
from mecmodels.problems.cpu_scheduling.model.sequence import add_sequence, in_running_order
from mecmodels.solvers.modelling import Model, at_one


def build(instance: CpuSchedulingInstance) -> Model:
    windows = Windows.of(instance)
    release, run, deadline = ScaledTimes.of(windows)
    model = model_of_jobs(windows)
    model.x = pyo.Var(model.jobs, domain=pyo.Binary, doc="[job]: 1 if accepted")
    model.start = pyo.Var(
        model.jobs,
        bounds=lambda _, i: (release[i], max(release[i], deadline[i] - run[i])),
        doc="[job]: start time, in units of the last deadline",
    )
    add_sequence(model, run, accepted=lambda i: model.x[i])
    maximise_saving(model, instance, model.x)
    return model


def read(instance: CpuSchedulingInstance, model: Model) -> CpuSchedulingSolution:
    return CpuSchedulingSolution(order=np.array(in_running_order(model, at_one(model.x))))
