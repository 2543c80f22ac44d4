"""A schedule's saving and its deadlines in plain NumPy: the judge of every method."""

import numpy as np

from mecmodels.core.evaluation import Evaluation, Metrics, exceeding, repeated
from mecmodels.problems.cpu_scheduling.clock import plus, seconds_between
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance, CpuSchedulingSolution
from mecmodels.problems.cpu_scheduling.timing import finish_times, forgiving


def objective_scale(instance: CpuSchedulingInstance) -> float:
    """The largest saving of a job that fits alone."""
    run, due = forgiving(instance.upload_s, instance.run_s, instance.deadline_s)
    return float(instance.saving_j[plus(instance.upload_s, run) <= due].max(initial=0))


def evaluate(instance: CpuSchedulingInstance, solution: CpuSchedulingSolution) -> Evaluation:
    """A deadline is met or missed: with no continuous decisions, there is no solver's error to accept."""
    order, upload, deadline = solution.order, instance.upload_s, instance.deadline_s
    accepted, (run, due) = np.unique(order), forgiving(upload, instance.run_s, deadline)
    finish = finish_times(order, upload, instance.run_s, instance.timing)
    if (late := finish > due).any():  # Shorter run times make no job later.
        late = finish_times(order, upload, run, instance.timing) > due
    metrics: Metrics = {
        "accepted_jobs": len(accepted),
        "busy_s": float(instance.run_s[accepted].sum()),
        "finish_s": finish.real.copy(),
    }
    excesses = [
        *repeated("order", order, "job"),
        *exceeding(
            "deadline",
            late,
            lambda i: (
                f"job {i} ends at {finish[i].real:.16g} s, "
                f"{seconds_between(deadline[i], finish[i]):.4g} s after its deadline of {deadline[i]:.16g} s"
            ),
        ),
    ]
    return Evaluation.of(float(instance.saving_j[accepted].sum()), excesses, metrics)
