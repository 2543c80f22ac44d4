"""What both formulations share: the jobs, their times and the objective.

Time skips the long stretches in which no job need run, and is counted in units of the last deadline that
matters. `model.jobs` leaves out those that save nothing or cannot fit.
"""

from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from mecmodels.core.arrays import Floats
from mecmodels.core.errors import NotApplicable
from mecmodels.problems.cpu_scheduling.allocation import Windows
from mecmodels.problems.cpu_scheduling.evaluate.clock import seconds_between
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance
from mecmodels.solvers.modelling import Model, set_objective

_LONGEST_WAIT = 1e3
"""In units of all run times together. Beyond it, they are lost in the solver's tolerance."""


class ScaledTimes(NamedTuple):
    """In the model's unit, by each job's index in the instance."""

    release: dict[int, float]
    run: dict[int, float]
    deadline: dict[int, float]
    unit_s: float

    @classmethod
    def of(cls, windows: Windows, true_clock: bool = False) -> "ScaledTimes":
        release_s, deadline_s = _on_true_clock(windows) if true_clock else _without_dead_time(windows)
        unit = deadline_s.max(initial=0) or 1

        def by_job(seconds: Floats) -> dict[int, float]:
            return dict(sorted(zip(windows.job.tolist(), (seconds / unit).tolist(), strict=True)))

        return cls(by_job(release_s), by_job(windows.run), by_job(deadline_s), float(unit))


def model_of_jobs(windows: Windows) -> Model:
    model = pyo.ConcreteModel(name="cpu-scheduling")
    model.jobs = pyo.Set(initialize=sorted(windows.job.tolist()))
    return model


def maximise_saving(model: Model, instance: CpuSchedulingInstance, accepted: Any) -> None:
    saving = {i: float(instance.saving_j[i]) for i in model.jobs}
    total = pyo.quicksum(saving[i] * accepted[i] for i in model.jobs)
    set_objective(model, total, pyo.maximize, magnitude=max(map(abs, saving.values()), default=0))
    model.accepted_jobs = pyo.Expression(expr=pyo.quicksum(accepted[i] for i in model.jobs))
    model.busy_s = pyo.Expression(
        expr=pyo.quicksum(float(instance.run_s[i]) * accepted[i] for i in model.jobs)
    )


def _on_true_clock(windows: Windows) -> tuple[Floats, Floats]:
    """No job that starts as early as it can ends after the last release plus all run times."""
    total_run = windows.run.sum()
    if windows.release.max(initial=0) > _LONGEST_WAIT * total_run > 0:
        raise NotApplicable("an extension on finish_s needs a clock that starts near the first upload")
    deadline = np.minimum(windows.deadline.real, windows.release.max(initial=0) + total_run)
    return windows.release, np.maximum(deadline, windows.release + windows.run)


def _without_dead_time(windows: Windows) -> tuple[Floats, Floats]:
    """Releases and deadlines that admit the same orders, and leave no run time lost in the solver's tolerance.

    All that matters is whether some run times fit between a release and a deadline. So a stretch with no release
    need be no longer than all the run times together; between releases we leave twice that, to keep them apart.
    """
    total_run = windows.run.sum() or 1
    releases = np.unique(windows.release)
    moved_releases = np.minimum(np.diff(releases, prepend=0), 2 * total_run).cumsum()
    release = moved_releases[np.searchsorted(releases, windows.release)]

    # A deadline moves with the last release before it.
    anchor = np.searchsorted(releases, windows.deadline, side="right") - 1
    after_anchor = np.minimum(seconds_between(releases[anchor], windows.deadline), total_run)
    deadline = moved_releases[anchor] + after_anchor
    return release, np.maximum(deadline, release + windows.run)
