"""The master's fractional optimum by user, and a plan near it."""

from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.problems.cloudlet.allocation import Cloudlet
from mecmodels.problems.cloudlet.exact.priced.generation import Node


class Mixture(NamedTuple):
    runs: Floats
    """[user, place]: its share."""
    owns: Floats
    """[user, subcarrier]: its share."""
    seconds: Floats
    """[user]: its mean upload time."""

    @classmethod
    def of(cls, node: Node) -> "Mixture":
        columns, shares = node.columns, node.shares
        runs, owns = np.zeros(node.region.may_run.shape), np.zeros(node.region.may_own.shape)
        np.add.at(runs, (columns.user, columns.place), shares)
        np.add.at(owns, columns.user, shares[:, None] * columns.group)
        seconds = np.bincount(columns.user, shares * columns.seconds, len(runs))
        return cls(runs, owns, seconds / np.maximum(runs.sum(axis=1), 1e-9))

    @property
    def offloads(self) -> Floats:
        """[user]: its share."""
        return np.asarray(self.runs.sum(axis=1))

    def likeliest_users(self) -> list[int]:
        count = int(self.offloads.sum() + 1e-6)
        return [int(user) for user in np.argsort(-self.offloads, kind="stable")[:count]]

    def by_place(self) -> list[int]:
        mean_place = self.runs @ np.arange(self.runs.shape[1]) / np.maximum(self.offloads, 1e-9)
        return sorted(self.likeliest_users(), key=lambda user: mean_place[user])

    def by_urgency(self, cloudlet: Cloudlet) -> list[int]:
        """An order that suits the mean upload times."""
        waiting = self.likeliest_users()
        if cloudlet.instance.queueing == "additive":
            return sorted(waiting, key=lambda user: cloudlet.deadline[user] - self.seconds[user])
        # Backwards: of the jobs that can end latest, the one that arrives last.
        backwards, end = [], np.inf
        while waiting:
            end = min(end, max(cloudlet.deadline[user] for user in waiting))
            last = max(
                (user for user in waiting if cloudlet.deadline[user] >= end), key=self.seconds.__getitem__
            )
            waiting.remove(last)
            backwards.append(last)
            end -= cloudlet.run[last]
        return backwards[::-1]

    def fits(self, cloudlet: Cloudlet, order: list[int]) -> bool:
        """Whether the order leaves each user its mean upload time."""
        return bool((self.seconds[order] <= np.array(cloudlet.upload_limits(order)) * (1 + 1e-6)).all())

    def owners(self, order: list[int]) -> Ints:
        """[subcarrier]: the user of `order` with the largest share."""
        shares = self.owns[order]
        return np.where(shares.max(axis=0) > 0, np.array(order)[shares.argmax(axis=0)], NONE)
