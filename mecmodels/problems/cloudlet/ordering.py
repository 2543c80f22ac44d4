"""The best running order and groups for a given set of users. The proofs are in `docs/cloudlet.md`.

Users are placed from the last to the first. A label holds, for those placed, when the first of them must start
at the latest, and their least energy on each set of subcarriers.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.deadline import Deadline
from mecmodels.problems.cloudlet.allocation import Cloudlet, Plan
from mecmodels.problems.cloudlet.tables import best_split, combined, nothing_used


@dataclass
class _Label:
    energy: Floats
    sources: list[tuple["_Label", int, float]] = field(default_factory=list)
    """The label before, the user placed, and its upload limit."""


class Ordering:
    def __init__(self, cloudlet: Cloudlet, deadline: Deadline) -> None:
        self._cloudlet, self._deadline = cloudlet, deadline
        tables = max(32, 100_000_000 >> cloudlet.instance.subcarriers + 3)
        self._optimistic = lru_cache(maxsize=min(tables, 50_000))(self._with_no_queue)

    def best_plan(self, users: tuple[int, ...], cutoff: float) -> Plan | None:
        """The plan that offloads exactly `users`, given by deadline, if its uploads take less than `cutoff`."""
        root = _Label(nothing_used(self._cloudlet.instance.subcarriers))
        layer = {users: {math.inf: root}}
        for _ in users:
            following: dict[tuple[int, ...], dict[float, _Label]] = defaultdict(dict)
            for waiting, labels in layer.items():
                for start, label in _undominated(labels):
                    for user in waiting:
                        self._place(user, waiting, start, label, cutoff, following)
            layer = following
        finished = layer.get((), {}).values()
        return self._traced(min(finished, key=lambda label: label.energy.min())) if finished else None

    def _place(
        self,
        user: int,
        waiting: tuple[int, ...],
        start: float,
        label: _Label,
        cutoff: float,
        layer: dict[tuple[int, ...], dict[float, _Label]],
    ) -> None:
        """Run `user` last of those `waiting`."""
        self._deadline.check()
        cloudlet, rest = self._cloudlet, tuple(other for other in waiting if other != user)
        queue = sum(cloudlet.run[other] for other in rest)
        if cloudlet.instance.queueing == "additive":
            limit, start = cloudlet.longest_upload[user] - queue, math.inf
        else:
            limit = start = min(start, cloudlet.deadline[user]) - cloudlet.run[user]
        if min(limit, start - queue) <= 0:
            return
        energy = combined(label.energy, cloudlet.uploads.energies(user, limit))
        # Reversing a table indexes it by the complement: the subcarriers that are left for the rest.
        energy[energy + self._optimistic(rest)[::-1] >= cutoff] = np.inf
        if energy.min() < np.inf:
            target = layer[rest].setdefault(start, _Label(energy))
            np.minimum(target.energy, energy, out=target.energy)
            target.sources.append((label, user, limit))

    def _with_no_queue(self, users: tuple[int, ...]) -> Floats:
        """The users' least energy on each set of subcarriers, if none had to wait for another."""
        cloudlet = self._cloudlet
        if not users:
            return np.zeros(cloudlet.everything + 1)
        own = cloudlet.uploads.energies(users[-1], cloudlet.longest_upload[users[-1]])
        before = self._optimistic(users[:-1])
        self._deadline.check()
        return combined(before, own)

    def _traced(self, label: _Label) -> Plan:
        plan, subset = {}, int(label.energy.argmin())
        while label.sources:
            steps = [
                (
                    *best_split(before.energy, self._cloudlet.uploads.energies(user, limit), subset),
                    user,
                    before,
                )
                for before, user, limit in label.sources
            ]
            _, group, user, label = min(steps, key=lambda step: step[0])
            plan[user], subset = group, subset ^ group
        return plan


def _undominated(labels: dict[float, _Label]) -> Iterator[tuple[float, _Label]]:
    """Strike out each entry that a label with a later start matches."""
    least: Floats | float = np.inf
    for start in sorted(labels, reverse=True):
        energy = labels[start].energy
        energy[energy >= least] = np.inf
        least = np.minimum(least, energy)
        if energy.min() < np.inf:
            yield start, labels[start]
