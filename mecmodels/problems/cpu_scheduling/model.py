"""The scheduling problem as a MILP, in two formulations.

Time skips the long stretches in which no job need run, and is counted in units of the last deadline that
matters. `jobs` leaves out those that save nothing or cannot fit.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mecmodels.core.arrays import Floats
from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import NotApplicable
from mecmodels.core.problem import Outcome, Run
from mecmodels.problems.cpu_scheduling import PROBLEM
from mecmodels.problems.cpu_scheduling.clock import seconds_between
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance, CpuSchedulingSolution
from mecmodels.problems.cpu_scheduling.sequence_model import add_sequence, in_running_order
from mecmodels.problems.cpu_scheduling.windows import Windows, copies_of
from mecmodels.solvers.modelling import Model, at_one, constraint, set_objective
from mecmodels.solvers.process import solve_model

_MOST_COPIES = 1_000_000


def build_disjunctive(instance: CpuSchedulingInstance) -> Model:
    windows = Windows.of(instance)
    model, release, run, deadline = _jobs(instance, windows)
    model.x = pyo.Var(model.jobs, domain=pyo.Binary, doc="[job]: 1 if accepted")
    model.start = pyo.Var(
        model.jobs,
        bounds=lambda _, i: (release[i], max(release[i], deadline[i] - run[i])),
        doc="[job]: start time, in units of the last deadline",
    )
    add_sequence(model, run, lambda i: model.x[i])
    _saving(model, instance, model.x)
    return model


def build_occurrence(instance: CpuSchedulingInstance) -> Model:
    """Copy k runs `job_of[k]`; the copies run in their order, and `clock[k]` is the time after copy k."""
    windows = Windows.of(instance)
    if (copies := copies_of(windows, _MOST_COPIES, Deadline())) is None:
        raise NotApplicable(f"formulation: occurrence would need more than {_MOST_COPIES:,} copies of jobs")
    model, release, run, deadline = _jobs(instance, windows)
    job_of, due_with = windows.job[copies.of].tolist(), windows.job[copies.before].tolist()
    model.copies = pyo.RangeSet(0, len(job_of) - 1)
    model.job_of = pyo.Param(model.copies, initialize=dict(enumerate(job_of)))
    model.x = pyo.Var(model.copies, domain=pyo.Binary, doc="[copy]: 1 if this copy of a job runs")
    model.clock = pyo.Var(
        model.copies,
        bounds=lambda _, k: (0, deadline[due_with[k]]),
        doc="[copy]: time after it, in units of the last deadline",
    )
    own_copies = defaultdict(list)
    for k, job in enumerate(job_of):
        own_copies[job].append(model.x[k])
    model.accepted = pyo.Expression(model.jobs, rule=lambda _, i: sum(own_copies[i]))
    model.at_most_once = pyo.Constraint(model.jobs, rule=lambda m, i: m.accepted[i] <= 1)

    @constraint(model, model.copies)
    def after_previous(m: Model, k: int) -> Any:
        return m.clock[k] >= (m.clock[k - 1] if k else 0) + run[job_of[k]] * m.x[k]

    @constraint(model, model.copies)
    def after_upload(m: Model, k: int) -> Any:
        return m.clock[k] >= (release[job_of[k]] + run[job_of[k]]) * m.x[k]

    _saving(model, instance, model.accepted)
    return model


def read_disjunctive(instance: CpuSchedulingInstance, model: Model) -> CpuSchedulingSolution:
    return CpuSchedulingSolution(order=np.array(in_running_order(model, at_one(model.x))))


def read_occurrence(instance: CpuSchedulingInstance, model: Model) -> CpuSchedulingSolution:
    return CpuSchedulingSolution(order=np.array([model.job_of[k] for k in at_one(model.x)]))


def solve(
    instance: CpuSchedulingInstance, run: Run, *, solver: str = "highs", formulation: str | None = None
) -> Outcome:
    """Take the solver's order, without any job that fits only within the solver's tolerances."""
    answer, windows = solve_model(PROBLEM, instance, run, solver, formulation), Windows.of(instance)
    place = {job: i for i, job in enumerate(windows.job.tolist())}
    order = answer.solution["order"].tolist() if answer.solution else []
    return answer.outcome(windows.solution([place[job] for job in order]))


def _jobs(
    instance: CpuSchedulingInstance, windows: Windows
) -> tuple[Model, dict[int, float], dict[int, float], dict[int, float]]:
    model = pyo.ConcreteModel(name="cpu-scheduling")
    release_s, deadline_s = _without_dead_time(windows)
    unit = deadline_s.max(initial=0) or 1
    by_index = np.argsort(windows.job)
    model.jobs = pyo.Set(initialize=windows.job[by_index].tolist())
    release, run, deadline = (
        dict(zip(model.jobs, (times[by_index] / unit).tolist(), strict=True))
        for times in (release_s, windows.run, deadline_s)
    )
    return model, release, run, deadline


def _without_dead_time(windows: Windows) -> tuple[Floats, Floats]:
    """Releases and deadlines that admit the same orders, and leave no run time lost in the solver's tolerance.

    All that matters is whether some run times fit between a release and a deadline. So a stretch with no release
    need be no longer than all the run times together; between releases we leave twice that, to keep them apart.
    """
    releases, work = np.unique(windows.release), windows.run.sum() or 1
    moved = np.minimum(np.diff(releases, prepend=0), 2 * work).cumsum()
    last = np.searchsorted(releases, windows.deadline, side="right") - 1
    release = moved[np.searchsorted(releases, windows.release)]
    deadline = moved[last] + np.minimum(seconds_between(releases[last], windows.deadline), work)
    return release, np.maximum(deadline, release + windows.run)


def _saving(model: Model, instance: CpuSchedulingInstance, accepted: Any) -> None:
    saving = {i: float(instance.saving_j[i]) for i in model.jobs}
    total = pyo.quicksum(saving[i] * accepted[i] for i in model.jobs)
    set_objective(model, total, pyo.maximize, magnitude=max(saving.values(), default=0))
