"""A schedule's saving and its deadlines, in plain NumPy."""

import numpy as np

from mecmodels.core.contract.evaluation import Evaluation, Metrics, exceeding, repeated
from mecmodels.problems.cpu_scheduling.evaluate.clock import plus, seconds_between
from mecmodels.problems.cpu_scheduling.evaluate.timing import finish_times, forgiving
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance, CpuSchedulingSolution


def objective_scale(instance: CpuSchedulingInstance) -> float:
    """The largest saving of a job that fits alone."""
    release, run, due = forgiving(instance)
    fits_alone = plus(release, run) <= due
    return float(instance.saving_j[fits_alone].max(initial=0))


def evaluate(instance: CpuSchedulingInstance, solution: CpuSchedulingSolution) -> Evaluation:
    """A deadline is met or missed: with no continuous decisions, there is no solver's error to accept."""
    order = solution.order
    accepted = np.unique(order)
    finish = finish_times(order, instance.upload_s, instance.run_s, instance.timing)
    late = np.zeros(instance.jobs, dtype=bool)
    if (finish.real >= instance.deadline_s)[accepted].any():  # Otherwise there is nothing to forgive.
        release, shorter_run, due = forgiving(instance)
        late[accepted] = (finish_times(order, release, shorter_run, "release") > due)[accepted]

    def describe_lateness(job: int) -> str:
        deadline = instance.deadline_s[job]
        return (
            f"job {job} ends at {finish[job].real:.16g} s, "
            f"{seconds_between(deadline, finish[job]):.4g} s after its deadline of {deadline:.16g} s"
        )

    excesses = [*repeated("order", order, "job"), *exceeding("deadline", late, describe_lateness)]
    metrics: Metrics = {
        "accepted_jobs": len(accepted),
        "busy_s": float(instance.run_s[accepted].sum()),
        "finish_s": finish.real.copy(),
    }
    return Evaluation.of(float(instance.saving_j[accepted].sum()), excesses, metrics)
