"""How long each upload may take in a given order, and the powers that follow."""

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate

import numpy as np

from mecmodels.core.arrays import NONE
from mecmodels.core.subsets import members, subset_of
from mecmodels.problems.cloudlet.instance import CloudletInstance, CloudletSolution
from mecmodels.problems.cloudlet.uploads import Uploads

Plan = Mapping[int, int]
"""The offloaded users in running order, each with its group of subcarriers."""


class Cloudlet:
    """An instance with the derived values that every method needs."""

    def __init__(self, instance: CloudletInstance) -> None:
        self.instance, self.uploads = instance, Uploads(instance)
        self.local: list[float] = instance.local_energy_j.tolist()
        self.run: list[float] = instance.run_s.tolist()
        self.deadline: list[float] = instance.deadline_s.tolist()
        self.longest_upload: list[float] = (instance.deadline_s - instance.run_s).tolist()
        """What the deadline allows if there is no queue."""
        self.everything = (1 << instance.subcarriers) - 1

    def least_energies(self, groups: Sequence[int]) -> list[float]:
        """Of each user's upload on its group, if there is no queue."""
        return [
            self.uploads.cheapest(user, group, self.longest_upload[user]).energy
            for user, group in enumerate(groups)
        ]

    def upload_limits(self, order: Sequence[int]) -> list[float]:
        """Under `release`, these are the latest start times, which follow backwards from the deadlines."""
        if self.instance.queueing == "additive":
            queued = accumulate(self.run[user] for user in order)
            return [self.deadline[user] - busy for user, busy in zip(order, queued, strict=True)]
        limits = [math.inf]
        for user in reversed(order):
            limits.append(min(limits[-1], self.deadline[user]) - self.run[user])
        return limits[:0:-1]

    def energy(self, plan: Plan) -> float:
        """The total at the best powers; infinite if the plan cannot meet its deadlines."""
        limits = zip(plan.items(), self.upload_limits(list(plan)), strict=True)
        sent = sum(self.uploads.cheapest(user, group, limit).energy for (user, group), limit in limits)
        return sent + sum(energy for user, energy in enumerate(self.local) if user not in plan)

    def solution(self, plan: Plan, limits: Sequence[float] | None = None) -> CloudletSolution:
        """The plan with the cheapest powers within `limits`, by default the best. A late user sends in full."""
        owner, power = np.full(self.instance.subcarriers, NONE), np.zeros(self.instance.subcarriers)
        for (user, group), limit in zip(plan.items(), limits or self.upload_limits(list(plan)), strict=True):
            upload = self.uploads.cheapest(user, group, limit)
            level = (upload if upload.energy < math.inf else self.uploads.fastest(user, group)).level
            owner[members(group)], power[members(group)] = user, self.uploads.powers(user, group, level)
        # On an unlimited CPU any order will do; by deadline, it also holds for a CPU that is merely very fast.
        order = (
            sorted(plan, key=self.deadline.__getitem__)
            if self.instance.cloudlet_cpu_hz is None
            else list(plan)
        )
        return CloudletSolution(order=np.array(order), owner=owner, power_w=power)


def plan_of(solution: CloudletSolution) -> Plan:
    return {user: subset_of(np.flatnonzero(solution.owner == user)) for user in solution.order.tolist()}


def complete(instance: CloudletInstance, solution: CloudletSolution) -> CloudletSolution:
    return solution.replace(power_w=Cloudlet(instance).solution(plan_of(solution)).power_w)
