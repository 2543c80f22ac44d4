"""A start time for each job, and a big-M constraint for each pair."""

import numpy as np
import pyomo.environ as pyo

from mecmodels.problems.cpu_scheduling.allocation import Windows
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance, CpuSchedulingSolution
from mecmodels.problems.cpu_scheduling.model.scaled_jobs import ScaledTimes, maximise_saving, model_of_jobs
from mecmodels.problems.cpu_scheduling.model.sequence import add_sequence, in_running_order, precedences
from mecmodels.solvers.modelling import Model, at_one
from mecmodels.solvers.running.guidance import Binaries


def build(instance: CpuSchedulingInstance) -> Model:
    windows = Windows.of(instance)
    timed = instance.extension is not None and instance.extension.mentions("finish_s")
    release, run, deadline, unit_s = ScaledTimes.of(windows, true_clock=timed)
    model = model_of_jobs(windows)
    model.x = pyo.Var(model.jobs, domain=pyo.Binary, doc="[job]: 1 if accepted")
    model.start = pyo.Var(
        model.jobs,
        bounds=lambda _, i: (release[i], max(release[i], deadline[i] - run[i])),
        doc="[job]: start time, in units of the last deadline",
    )
    add_sequence(model, run, accepted=lambda i: model.x[i])
    model.accepted = pyo.Expression(model.jobs, rule=lambda m, i: m.x[i])
    if timed:
        _offer_finish_times(model, instance, unit_s)
    maximise_saving(model, instance, model.x)
    return model


def binaries(instance: CpuSchedulingInstance, model: Model, solution: CpuSchedulingSolution) -> Binaries:
    order = solution.order.tolist()
    accepted = set(order)
    return Binaries([(model.x[i], int(i in accepted)) for i in model.jobs], precedences(model, order))


def read(instance: CpuSchedulingInstance, model: Model) -> CpuSchedulingSolution:
    return CpuSchedulingSolution(order=np.array(in_running_order(model, at_one(model.x))))


def _offer_finish_times(model: Model, instance: CpuSchedulingInstance, unit_s: float) -> None:
    """`end` is start + run for an accepted job, and else 0. The model may start a job later than a schedule does."""
    latest = {i: model.start[i].ub + model.run[i] for i in model.jobs}
    model.end = pyo.Var(
        model.jobs, bounds=lambda _, i: (0, latest[i]), doc="[job]: its end if accepted, likewise"
    )
    model.no_end_if_rejected = pyo.Constraint(model.jobs, rule=lambda m, i: m.end[i] <= latest[i] * m.x[i])
    model.end_at_most = pyo.Constraint(model.jobs, rule=lambda m, i: m.end[i] <= m.start[i] + m.run[i])
    model.end_at_least = pyo.Constraint(
        model.jobs, rule=lambda m, i: m.end[i] >= m.start[i] + m.run[i] - latest[i] * (1 - m.x[i])
    )
    added_s = (instance.upload_s if instance.timing == "additive" else np.zeros(instance.jobs)).tolist()
    model.finish_s = pyo.Expression(model.jobs, rule=lambda m, i: unit_s * m.end[i] + added_s[i] * m.x[i])
