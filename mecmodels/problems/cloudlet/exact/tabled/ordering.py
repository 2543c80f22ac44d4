"""The best running order and groups for a given set of users. See "In what order" in `docs/proofs/cloudlet.md`.

A dynamic programme places the users from the last to the first. Its state is who is still waiting to be placed,
and the latest start of those placed. A label holds their least energy on each set of subcarriers.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.deadline import Deadline
from mecmodels.core.subsets import without
from mecmodels.problems.cloudlet.allocation import Cloudlet, Plan
from mecmodels.problems.cloudlet.exact.tabled.tables import (
    best_split,
    combined,
    nothing_needed,
    nothing_used,
    with_rest,
)

_CACHED_TABLE_ENTRIES = 12_500_000

_Users = tuple[int, ...]


class _Arc(NamedTuple):
    """One way to reach a label: by placing `user` ahead of the users of `parent`."""

    parent: "_Label"
    user: int
    upload_limit: float


@dataclass
class _Label:
    waiting: _Users
    latest_start: float
    """The waiting users' jobs must end by then. Infinite under `additive`, where they delay only by their sum."""
    energy: Floats
    arcs: list[_Arc] = field(default_factory=list)


class _Layer:
    """The labels with equally many users placed: one for each state."""

    def __init__(self) -> None:
        self._by_state: dict[_Users, dict[float, _Label]] = defaultdict(dict)

    def add(self, label: _Label) -> None:
        known = self._by_state[label.waiting].setdefault(label.latest_start, label)
        if known is not label:
            np.minimum(known.energy, label.energy, out=known.energy)
            known.arcs += label.arcs

    def finished(self) -> list[_Label]:
        return list(self._by_state[()].values())

    def undominated(self) -> Iterator[_Label]:
        """Strike out each entry that a label with the same users and a later start matches, and yield the rest.

        A later start leaves the waiting users limits that are no shorter. See "In what order" in
        `docs/proofs/cloudlet.md`.
        """
        for by_start in self._by_state.values():
            least_at_later_starts: Floats | float = np.inf
            for latest_start in sorted(by_start, reverse=True):
                label = by_start[latest_start]
                label.energy[label.energy >= least_at_later_starts] = np.inf
                least_at_later_starts = np.minimum(least_at_later_starts, label.energy)
                if label.energy.min() < np.inf:
                    yield label


class Ordering:
    def __init__(self, cloudlet: Cloudlet, deadline: Deadline) -> None:
        self._cloudlet = cloudlet
        self._deadline = deadline
        cached_tables = max(32, _CACHED_TABLE_ENTRIES // 2**cloudlet.instance.subcarriers)
        self._no_queue_table = lru_cache(maxsize=min(cached_tables, 50_000))(self._compute_no_queue_table)

    def best_plan(self, users: _Users, cutoff: float) -> Plan | None:
        """The best plan that offloads exactly `users`, if its uploads take less energy than `cutoff`."""
        layer = _Layer()
        layer.add(_Label(users, math.inf, nothing_used(self._cloudlet.instance.subcarriers)))
        for _ in users:
            following = _Layer()
            for label in layer.undominated():
                for user in label.waiting:
                    self._deadline.check()
                    if extended := self._extended(label, user, cutoff):
                        following.add(extended)
            layer = following
        if finished := layer.finished():
            return self._traced(min(finished, key=lambda label: label.energy.min()))
        return None

    def _extended(self, label: _Label, user: int, cutoff: float) -> _Label | None:
        """The label in which `user` runs last of those waiting; None if nothing of it is left.

        An entry is pruned if it cannot beat `cutoff` even with no queue for the rest. See "In what order" in
        `docs/proofs/cloudlet.md`.
        """
        cloudlet = self._cloudlet
        rest = tuple(other for other in label.waiting if other != user)
        rest_run_s = sum(cloudlet.run[other] for other in rest)
        if cloudlet.instance.queueing == "additive":
            latest_start = math.inf
            upload_limit = cloudlet.no_queue_limit[user] - rest_run_s
        else:
            latest_start = min(label.latest_start, cloudlet.deadline[user]) - cloudlet.run[user]
            upload_limit = latest_start
        if upload_limit <= 0 or latest_start <= rest_run_s:
            return None

        energy = combined(label.energy, cloudlet.uploads.energies(user, upload_limit))
        energy[with_rest(energy, self._no_queue_table(rest)) >= cutoff] = np.inf
        if energy.min() < np.inf:
            return _Label(rest, latest_start, energy, [_Arc(label, user, upload_limit)])
        return None

    def _compute_no_queue_table(self, users: _Users) -> Floats:
        """A lower bound on the users' energy on each set of subcarriers: that if none had to wait for another."""
        cloudlet = self._cloudlet
        if not users:
            return nothing_needed(cloudlet.instance.subcarriers)
        last = users[-1]
        own = cloudlet.uploads.energies(last, cloudlet.no_queue_limit[last])
        others = self._no_queue_table(users[:-1])
        self._deadline.check()
        return combined(others, own)

    def _traced(self, label: _Label) -> Plan:
        """Follow the label's best entry back to the root, which visits the users in running order."""
        energies = self._cloudlet.uploads.energies
        plan = {}
        subcarriers = int(label.energy.argmin())
        while label.arcs:
            splits = [
                best_split(arc.parent.energy, energies(arc.user, arc.upload_limit), subcarriers)
                for arc in label.arcs
            ]
            best = int(np.argmin([split.energy for split in splits]))
            arc = label.arcs[best]
            plan[arc.user] = splits[best].second_part
            subcarriers = without(subcarriers, plan[arc.user])
            label = arc.parent
        return plan
