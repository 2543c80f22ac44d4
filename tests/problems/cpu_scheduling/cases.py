"""Instances that these tests share."""

from functools import cache

import mecmodels as mec
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance
from tests.support.odd_instances import cpu_scheduling

UNIX = 1_700_000_000.0


ROUNDING = {
    "tenths": ((0, [0.1, 0.2], 0.3), 2),
    "unix time": ((UNIX, [0.02] * 3, UNIX + 0.02), 1),
    "a day": ((86400, [0.02] * 3, 86400.02), 1),
    "a microsecond late": ((UNIX, [0.01, 0.010001], UNIX + 0.02), 1),
    "large integers": ((0, [5e9 + 1] * 2, 1e10), 1),
    "microseconds": ((1.7e15, [10, 11], 1.7e15 + 20), 1),
    "microseconds that fit": ((1.7e15, [10, 10], 1.7e15 + 20), 2),
    "the largest integers": ((9e15, [10, 11], 9e15 + 20), 1),
    "one job at 0": (([0, UNIX, UNIX], [0.02] * 3, [0.02, UNIX + 0.03, UNIX + 0.03]), 2),
    "a remote deadline": (([0, UNIX, UNIX], [0.02] * 3, [1e30, UNIX + 0.03, UNIX + 0.03]), 2),
    "a long job": ((0, [1e-9, 1e-9, 1e20], [1.5e-9, 1.5e-9, 1e30]), 2),
}


def jobs(upload, run, deadline, saving=1, **others):
    return CpuSchedulingInstance(upload_s=upload, run_s=run, deadline_s=deadline, saving_j=saving, **others)


@cache
def enumerated(seed):
    """An odd instance and its optimum."""
    instance = cpu_scheduling(seed)
    return instance, mec.solve(instance, "enumerate").objective
