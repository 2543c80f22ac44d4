"""Exhaustive search over running orders, and over the ways to deal all subcarriers to the users in each."""

import itertools
import math

import numpy as np

from mecmodels.core.errors import require_enumerable
from mecmodels.core.problem import Outcome, Run
from mecmodels.problems.cloudlet.allocation import Cloudlet, Plan
from mecmodels.problems.cloudlet.instance import CloudletInstance


def enumerate_all(instance: CloudletInstance, run: Run) -> Outcome:
    users, subcarriers = instance.users, instance.subcarriers
    counts = range(1, min(users, subcarriers) + 1)
    require_enumerable(2**subcarriers, "groups of subcarriers", limit=2**18)
    require_enumerable(sum(math.perm(users, k) * k**subcarriers for k in counts), "orders and assignments")
    cloudlet = Cloudlet(instance)
    best: Plan = {}
    least = sum(cloudlet.local)
    for count in counts:
        owner = np.indices([count] * subcarriers, dtype=np.int8).reshape(subcarriers, -1)
        groups = np.array([2 ** np.arange(subcarriers) @ (owner == place) for place in range(count)])
        for order in itertools.permutations(range(users), count):
            if run.deadline.expired():
                return Outcome(cloudlet.solution(best))
            total = np.full(groups.shape[1], np.delete(cloudlet.local, order).sum())
            for user, limit, group in zip(order, cloudlet.upload_limits(order), groups, strict=True):
                total += cloudlet.uploads.energies(user, limit)[group]
            if total.min() < least:
                best, least = dict(zip(order, groups[:, total.argmin()].tolist(), strict=True)), total.min()
    return Outcome(cloudlet.solution(best), float(least))
