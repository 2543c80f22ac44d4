"""Branch on who offloads, with bounds that split the subcarriers exactly. See `docs/cloudlet.md` for the proofs."""

from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.deadline import Deadline, Stopped
from mecmodels.core.problem import Outcome, Run
from mecmodels.problems.cloudlet.allocation import Cloudlet
from mecmodels.problems.cloudlet.evaluate import objective_scale
from mecmodels.problems.cloudlet.instance import CloudletInstance
from mecmodels.problems.cloudlet.local_search import as_jobs, good_plan
from mecmodels.problems.cloudlet.ordering import Ordering
from mecmodels.problems.cloudlet.tables import combined, nothing_used
from mecmodels.problems.cloudlet.uploads import LENIENCE
from mecmodels.problems.cpu_scheduling.exact import search

MOST_SUBCARRIERS = 17
_MOST_ENTRIES = 60_000_000
_ROUNDING = 1e-10


class _Node(NamedTuple):
    """The first `decided` users by deadline are settled, and `chosen` of them offload."""

    bound: float
    decided: int
    chosen: tuple[int, ...]
    energy: Floats
    """Of the chosen users, with no queue."""
    local: float
    """The energy of the others."""


def exact(instance: CloudletInstance, run: Run) -> Outcome:
    cloudlet = Cloudlet(instance)
    bound, reason = _bound_without_contention(cloudlet, run.deadline), None
    tree = _Tree(cloudlet, run)
    entries = instance.users * (min(instance.users, instance.subcarriers) + 2) << instance.subcarriers
    if instance.subcarriers > MOST_SUBCARRIERS or entries > _MOST_ENTRIES:
        reason = (
            f"the proof's tables over all groups of {instance.subcarriers} subcarriers would be too large"
        )
    elif bound < tree.cutoff:
        bound = max(bound, tree.search())
    return Outcome(cloudlet.solution(tree.best), bound * (1 - _ROUNDING), reason=reason)


def _bound_without_contention(cloudlet: Cloudlet, deadline: Deadline) -> float:
    """Let every user have all subcarriers: what remains is `cpu-scheduling`."""
    instance = cloudlet.instance
    if deadline.expired():
        return objective_scale(instance)
    groups = [cloudlet.everything] * instance.users
    jobs, sending = as_jobs(cloudlet, groups), cloudlet.least_energies(groups)
    scheduled = search(jobs, deadline, gap=1e-9, passes=20).bound or 0
    most_saved = min(scheduled, np.sort(jobs.saving_j)[-instance.subcarriers :].sum()) * max(cloudlet.local)
    by_subtraction = sum(cloudlet.local) * (1 - 1e-11) - most_saved
    return float(max(by_subtraction, np.minimum(sending, cloudlet.local).sum()))


class _Tree:
    def __init__(self, cloudlet: Cloudlet, run: Run) -> None:
        self._cloudlet, self._run, self._ordering = cloudlet, run, Ordering(cloudlet, run.deadline)
        self._users = np.argsort(cloudlet.deadline, kind="stable").tolist()
        self.best = good_plan(cloudlet, run.deadline)
        self._least = cloudlet.energy(self.best)

    @cached_property
    def _first_upload(self) -> float:
        return min(
            self._cloudlet.uploads.fastest(user, self._cloudlet.everything).seconds for user in self._users
        )

    @property
    def cutoff(self) -> float:
        return self._least / (1 + self._run.gap / 2)

    def search(self) -> float:
        """Depth first. Returns a bound, whenever it stops."""
        stack = [_Node(0.0, 0, (), nothing_used(self._cloudlet.instance.subcarriers), 0.0)]
        with suppress(Stopped):
            ahead = self._tables_ahead()
            while stack:
                self._run.deadline.check()
                # The node stays on the stack while we work on it, so that a stop keeps its bound.
                node, children = stack[-1], []
                if node.bound < self.cutoff and node.decided < len(self._users):
                    children = self._children(node, ahead[node.decided + 1])
                elif node.bound < self.cutoff:
                    self._settle(node)
                stack[-1:] = sorted(children, key=lambda child: -child.bound)
        return min([self.cutoff, *(node.bound for node in stack)])

    def _children(self, node: _Node, ahead: list[Floats]) -> list[_Node]:
        cloudlet, user = self._cloudlet, self._users[node.decided]
        options = [(node.chosen, node.energy, node.local + cloudlet.local[user])]
        queue = sum(cloudlet.run[other] for other in node.chosen)
        if len(node.chosen) + 1 < len(ahead) and self._may_follow(user, queue):
            options.append(((*node.chosen, user), combined(node.energy, self._alone(user)), node.local))
        return [
            _Node(local + (energy + ahead[len(chosen)][::-1]).min(), node.decided + 1, chosen, energy, local)
            for chosen, energy, local in options
        ]

    def _settle(self, node: _Node) -> None:
        plan = self._ordering.best_plan(node.chosen, self.cutoff - node.local)
        if plan is not None and (energy := self._cloudlet.energy(plan)) < self._least:
            self.best, self._least = plan, energy

    def _tables_ahead(self) -> list[list[Floats]]:
        """[i][k]: the least energy of the users from the i-th on, if k earlier ones offload."""
        cloudlet, most = self._cloudlet, min(len(self._users), self._cloudlet.instance.subcarriers)
        tables = [[np.zeros(cloudlet.everything + 1)] * (most + 1)]
        for i, user in reversed(list(enumerate(self._users))):
            shortest = np.append(0, np.sort([cloudlet.run[other] for other in self._users[:i]]).cumsum())
            later, row = tables[-1], []
            for k in range(min(i, most) + 1):
                self._run.deadline.check()
                row.append(later[k] + cloudlet.local[user])
                if k < most and self._may_follow(user, shortest[k]):
                    np.minimum(row[k], combined(self._alone(user), later[k + 1]), out=row[k])
            tables.append(row)
        return tables[::-1]

    def _may_follow(self, user: int, queue: float) -> bool:
        """Jobs due no later than `user`'s must all end by its deadline, and none starts before an upload ends."""
        cloudlet = self._cloudlet
        return self._first_upload + queue + cloudlet.run[user] <= cloudlet.deadline[user] * (
            1 + 1e3 * LENIENCE
        )

    def _alone(self, user: int) -> Floats:
        """A user who would spend more than locally is better off local."""
        cloudlet = self._cloudlet
        energy = cloudlet.uploads.energies(user, cloudlet.longest_upload[user])
        return np.where(energy < cloudlet.local[user], energy, np.inf)
