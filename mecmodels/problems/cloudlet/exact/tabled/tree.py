"""Depth-first branch and bound, which decides for one user after another, by deadline, whether it offloads."""

from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.contract.gap import Sense
from mecmodels.core.deadline import Deadline
from mecmodels.problems.cloudlet.allocation import Cloudlet
from mecmodels.problems.cloudlet.exact.incumbent import Incumbent
from mecmodels.problems.cloudlet.exact.tabled.bounds import NoQueueBound
from mecmodels.problems.cloudlet.exact.tabled.ordering import Ordering
from mecmodels.problems.cloudlet.exact.tabled.tables import combined, nothing_used
from mecmodels.problems.cloudlet.instance import CloudletInstance
from mecmodels.search.open_nodes import OpenNodes

_MOST_SUBCARRIERS = 17
_MOST_ENTRIES = 60_000_000


class _Node(NamedTuple):
    bound: float
    decided: int
    """How many users, by deadline, are settled."""
    offloaded: tuple[int, ...]
    """Those of them who offload."""
    upload_energy: Floats
    """The table of those who offload, with no queue."""
    local_energy: float
    """Of the other settled users."""


def tables_fit(instance: CloudletInstance) -> bool:
    tables = instance.users * (min(instance.users, instance.subcarriers) + 2)
    entries: int = tables * 2**instance.subcarriers
    return instance.subcarriers <= _MOST_SUBCARRIERS and entries <= _MOST_ENTRIES


class TabledTree:
    def __init__(self, cloudlet: Cloudlet, incumbent: Incumbent, deadline: Deadline) -> None:
        self._cloudlet = cloudlet
        self._incumbent = incumbent
        self._deadline = deadline
        self._ordering = Ordering(cloudlet, deadline)
        self._by_deadline = np.argsort(cloudlet.deadline, kind="stable").tolist()

    def search(self) -> None:
        """Improve the incumbent and its bound until they meet. See "Who offloads" in `docs/proofs/cloudlet.md`."""
        no_uploads = nothing_used(self._cloudlet.instance.subcarriers)
        root = _Node(bound=0.0, decided=0, offloaded=(), upload_energy=no_uploads, local_energy=0.0)
        nodes, bounds = (
            OpenNodes(root, Sense.MIN),
            NoQueueBound(self._cloudlet, self._by_deadline, self._deadline),
        )
        while nodes:
            self._deadline.check()
            children = self._expand(nodes.current, bounds)
            nodes.replace_current(sorted(children, key=lambda child: (child.bound, -len(child.offloaded))))
            self._incumbent.raise_bound(nodes.open_bound)

    def _expand(self, node: _Node, bounds: NoQueueBound) -> list[_Node]:
        """The node's children; none if it is pruned, or is a leaf."""
        if not node.bound < self._incumbent.cutoff:
            return []
        if node.decided == len(self._by_deadline):
            self._solve_leaf(node)
            return []

        def child(offloaded: tuple[int, ...], upload_energy: Floats, local_energy: float) -> _Node:
            decided = node.decided + 1
            bound = bounds.at_node(decided, len(offloaded), upload_energy, local_energy)
            return _Node(bound, decided, offloaded, upload_energy, local_energy)

        cloudlet = self._cloudlet
        user = self._by_deadline[node.decided]
        children = [
            child(node.offloaded, node.upload_energy, node.local_energy + cloudlet.local_energy[user])
        ]
        earlier_run_s = sum(cloudlet.run[other] for other in node.offloaded)
        if len(node.offloaded) < bounds.most_offloaded and bounds.fits_after(user, earlier_run_s):
            with_user = combined(node.upload_energy, bounds.gainful_energies(user))
            children.append(child((*node.offloaded, user), with_user, node.local_energy))
        return children

    def _solve_leaf(self, leaf: _Node) -> None:
        plan = self._ordering.best_plan(leaf.offloaded, self._incumbent.cutoff - leaf.local_energy)
        if plan is not None:
            self._incumbent.offer(plan)
