"""Exhaustive search over running orders, and over the ways to deal all subcarriers to the users in each."""

import itertools
import math

import numpy as np

from mecmodels.core.arrays import Ints
from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.core.errors import require_enumerable
from mecmodels.core.subsets import singleton
from mecmodels.problems.cloudlet.allocation import Cloudlet, Plan
from mecmodels.problems.cloudlet.instance import CloudletInstance


def enumerate_all(instance: CloudletInstance, run: Run) -> Outcome:
    counts = range(1, min(instance.users, instance.subcarriers) + 1)
    plans = sum(math.perm(instance.users, count) * count**instance.subcarriers for count in counts)
    require_enumerable(2**instance.subcarriers, "groups of subcarriers", limit=2**18)
    require_enumerable(plans, "orders and assignments")

    cloudlet = Cloudlet(instance)
    best: Plan = {}
    least = sum(cloudlet.local_energy)
    for count in counts:
        groups = _deals(instance.subcarriers, count)
        for order in itertools.permutations(range(instance.users), count):
            if run.deadline.expired():
                return Outcome(cloudlet.solution(best))
            total_by_deal = np.full(groups.shape[1], np.delete(cloudlet.local_energy, order).sum())
            for user, limit, group_by_deal in zip(order, cloudlet.upload_limits(order), groups, strict=True):
                total_by_deal += cloudlet.uploads.energies(user, limit)[group_by_deal]
            deal = total_by_deal.argmin()
            if total_by_deal[deal] < least:
                least = total_by_deal[deal]
                best = dict(zip(order, groups[:, deal].tolist(), strict=True))
    return Outcome(cloudlet.solution(best), float(least))


def _deals(subcarriers: int, places: int) -> Ints:
    """[place in the order, deal]: its group, in each way to deal out all subcarriers."""
    owner = np.indices([places] * subcarriers, dtype=np.int8).reshape(subcarriers, -1)  # [subcarrier, deal]
    singletons = np.array([singleton(subcarrier) for subcarrier in range(subcarriers)])
    return np.array([singletons @ (owner == place) for place in range(places)])
