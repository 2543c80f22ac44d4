"""A schedule's saving and its deadlines in plain NumPy: the judge of every method."""

import numpy as np

from mecmodels.core.evaluation import Evaluation, Metrics
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance, CpuSchedulingSolution
from mecmodels.problems.cpu_scheduling.timing import finish_times, schedule_excesses


def objective_scale(instance: CpuSchedulingInstance) -> float:
    """The largest saving of a job that fits alone."""
    return float(instance.saving_j[instance.upload_s + instance.run_s <= instance.deadline_s].max(initial=0))


def evaluate(instance: CpuSchedulingInstance, solution: CpuSchedulingSolution) -> Evaluation:
    accepted = np.unique(solution.order)
    finish = finish_times(solution.order, instance.upload_s, instance.run_s, instance.timing)
    metrics: Metrics = {
        "accepted_jobs": len(accepted),
        "busy_s": float(instance.run_s[accepted].sum()),
        "finish_s": finish,
    }
    excesses = list(schedule_excesses(solution.order, finish, instance.deadline_s, "job"))
    return Evaluation.of(float(instance.saving_j[accepted].sum()), excesses, metrics)
