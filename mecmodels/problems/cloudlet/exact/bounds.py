"""A first bound, which ignores the contest for subcarriers."""

import numpy as np

from mecmodels.core.deadline import Deadline
from mecmodels.problems.cloudlet.allocation import Cloudlet
from mecmodels.problems.cloudlet.allocation.jobs import as_jobs
from mecmodels.problems.cloudlet.evaluate import objective_scale
from mecmodels.problems.cpu_scheduling.exact import search

_SUBTRACTION_MARGIN = 1e-11
"""The savings can be nearly all of the local energy, whose rounding would then swamp the difference."""


def no_contention_bound(cloudlet: Cloudlet, deadline: Deadline) -> float:
    """A lower bound on the total, from letting every user have all subcarriers at once.

    More subcarriers make no upload slower or dearer, and what remains is `cpu-scheduling`. See "The first
    bound" in `docs/proofs/cloudlet.md`.
    """
    instance = cloudlet.instance
    if deadline.expired():
        return objective_scale(instance)
    groups = [cloudlet.all_subcarriers] * instance.users
    jobs = as_jobs(cloudlet, groups)

    # Two upper bounds on the saving: by the CPU, and since each offloaded user needs a subcarrier of its own.
    schedule_bound = search(jobs, deadline, gap=1e-9, passes=5).bound
    assert schedule_bound is not None
    largest_savings = np.sort(jobs.saving_j)[-instance.subcarriers :].sum()
    most_saved_j = min(schedule_bound, largest_savings) * max(cloudlet.local_energy)
    by_subtraction = sum(cloudlet.local_energy) * (1 - _SUBTRACTION_MARGIN) - most_saved_j

    each_at_its_cheapest = np.minimum(cloudlet.no_queue_energies(groups), cloudlet.local_energy).sum()
    return float(max(by_subtraction, each_at_its_cheapest))
