"""The `cpu-scheduling` problem that remains once each user has a group of subcarriers."""

import numpy as np

from mecmodels.core.contract.evaluation import STRICT
from mecmodels.problems.cloudlet.allocation.plans import Cloudlet
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance


def as_jobs(cloudlet: Cloudlet, groups: list[int]) -> CpuSchedulingInstance:
    """A relaxation: each user has the time of its group's fastest upload, and yet the energy of its cheapest.

    Savings are in units of the largest local energy. See "The first bound" in `docs/proofs/cloudlet.md`.
    """
    instance = cloudlet.instance
    fastest_s = [cloudlet.uploads.fastest(user, group).seconds for user, group in enumerate(groups)]
    saving = np.clip(instance.local_energy_j - cloudlet.no_queue_energies(groups), 0, None)
    return CpuSchedulingInstance(
        upload_s=np.minimum(fastest_s, instance.deadline_s),
        run_s=np.minimum(instance.run_s, instance.deadline_s),
        deadline_s=instance.deadline_s * (1 + STRICT),  # A bound must cover every upload that we let pass.
        saving_j=saving / (instance.local_energy_j.max() or 1),
        timing=instance.queueing,
    )
