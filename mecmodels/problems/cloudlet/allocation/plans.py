"""How long each upload may take in a given order, and the powers that follow."""

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate

import numpy as np

from mecmodels.core.arrays import NONE
from mecmodels.core.subsets import full_set, members, subset_of
from mecmodels.problems.cloudlet.allocation.uploads import Uploads
from mecmodels.problems.cloudlet.instance import CloudletInstance, CloudletSolution

Plan = Mapping[int, int]
"""The discrete decisions: the offloaded users in running order, each with its group of subcarriers."""


class Cloudlet:
    """An instance with the derived values that every method needs. The lists are by user."""

    def __init__(self, instance: CloudletInstance) -> None:
        self.instance = instance
        self.uploads = Uploads(instance)
        self.all_subcarriers = full_set(instance.subcarriers)
        self.unlimited_cpu = instance.cloudlet_cpu_hz is None
        self.local_energy: list[float] = instance.local_energy_j.tolist()
        self.run: list[float] = instance.run_s.tolist()
        self.deadline: list[float] = instance.deadline_s.tolist()
        self.no_queue_limit: list[float] = (instance.deadline_s - instance.run_s).tolist()
        """How long the upload may take if the job waits for no other. No order allows more."""

    def no_queue_energies(self, groups: Sequence[int]) -> list[float]:
        """Each user's cheapest upload on its group, within its `no_queue_limit`."""
        return [
            self.uploads.cheapest(user, group, self.no_queue_limit[user]).energy
            for user, group in enumerate(groups)
        ]

    def upload_limits(self, order: Sequence[int]) -> list[float]:
        """Under `release`, these are the latest start times, which follow backwards from the deadlines."""
        if self.instance.queueing == "additive":
            run_so_far = accumulate(self.run[user] for user in order)
            return [self.deadline[user] - busy for user, busy in zip(order, run_so_far, strict=True)]
        backwards = []
        latest_start = math.inf
        for user in reversed(order):
            latest_start = min(latest_start, self.deadline[user]) - self.run[user]
            backwards.append(latest_start)
        return backwards[::-1]

    def energy(self, plan: Plan) -> float:
        """The total at the best powers; infinite if the plan cannot meet its deadlines."""
        limits = self.upload_limits(list(plan))
        uploading = sum(
            self.uploads.cheapest(user, group, limit).energy
            for (user, group), limit in zip(plan.items(), limits, strict=True)
        )
        local = sum(energy for user, energy in enumerate(self.local_energy) if user not in plan)
        return uploading + local

    def solution(self, plan: Plan, limits: Sequence[float] | None = None) -> CloudletSolution:
        """The plan with the cheapest powers within `limits`, by default the best. A late user sends in full."""
        order = list(plan)
        if limits is None:
            limits = self.upload_limits(order)
        owner = np.full(self.instance.subcarriers, NONE)
        power = np.zeros(self.instance.subcarriers)
        for (user, group), limit in zip(plan.items(), limits, strict=True):
            upload = self.uploads.cheapest(user, group, limit)
            if not upload.energy < math.inf:
                upload = self.uploads.fastest(user, group)
            owner[members(group)] = user
            power[members(group)] = self.uploads.powers(user, group, upload.level)
        if self.unlimited_cpu:
            # Any order will do; by deadline, it also holds for a CPU that is merely very fast.
            order.sort(key=lambda user: self.deadline[user])
        return CloudletSolution(order=np.array(order), owner=owner, power_w=power)


def plan_of(solution: CloudletSolution) -> Plan:
    return {user: subset_of(np.flatnonzero(solution.owner == user)) for user in solution.order.tolist()}


def complete(instance: CloudletInstance, solution: CloudletSolution) -> CloudletSolution:
    return solution.replace(power_w=Cloudlet(instance).solution(plan_of(solution)).power_w)


def without_late_users(instance: CloudletInstance, solution: CloudletSolution) -> CloudletSolution:
    cloudlet, plan = Cloudlet(instance), dict[int, int]()
    for user, group in plan_of(solution).items():
        if cloudlet.energy(plan | {user: group}) < math.inf:
            plan[user] = group
    return cloudlet.solution(plan)
