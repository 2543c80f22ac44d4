"""Instances that these tests share."""

from functools import cache

import mecmodels as mec
from mecmodels.problems.cloudlet.instance import CloudletInstance
from tests.support.odd_instances import cloudlet


def plain(gain, **changes):
    """One bit per user over 1 Hz; a job runs for 1 s, and locally takes 1000 / deadline² J."""
    fields = {"subcarrier_hz": 1, "cloudlet_cpu_hz": 1, "kappa": 1000, "cycles_per_bit": 1, "input_bits": 1}
    fields |= {"deadline_s": 10, "max_power_w": 3, "circuit_power_w": 1}
    return CloudletInstance(gain_to_noise=gain, **fields | changes)


@cache
def enumerated(seed):
    """An odd instance and its optimum."""
    instance = cloudlet(seed)
    return instance, mec.solve(instance, "enumerate").objective
