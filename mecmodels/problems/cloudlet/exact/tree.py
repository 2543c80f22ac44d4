"""Depth-first branch and bound, which decides for one user after another, by deadline, whether it offloads."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.deadline import Stopped
from mecmodels.core.problem import Outcome, Run
from mecmodels.problems.cloudlet.allocation import Cloudlet
from mecmodels.problems.cloudlet.exact.bounds import NoQueueBound, no_contention_bound
from mecmodels.problems.cloudlet.exact.ordering import Ordering
from mecmodels.problems.cloudlet.exact.tables import combined, nothing_used
from mecmodels.problems.cloudlet.heuristics.local_search import good_plan
from mecmodels.problems.cloudlet.instance import CloudletInstance

MOST_SUBCARRIERS = 17
_MOST_ENTRIES = 60_000_000
_ROUNDING = 1e-10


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


def exact(instance: CloudletInstance, run: Run) -> Outcome:
    cloudlet = Cloudlet(instance)
    bound = no_contention_bound(cloudlet, run.deadline)
    tree = _Tree(cloudlet, run)
    reason = None
    if not _tables_fit(instance):
        groups = f"all groups of {instance.subcarriers} subcarriers"
        reason = f"the proof's tables over {groups} would be too large"
    elif bound < tree.cutoff:
        bound = max(bound, tree.search())
    return Outcome(cloudlet.solution(tree.incumbent), bound * (1 - _ROUNDING), reason=reason)


def _tables_fit(instance: CloudletInstance) -> bool:
    tables = instance.users * (min(instance.users, instance.subcarriers) + 2)
    entries: int = tables * 2**instance.subcarriers
    return instance.subcarriers <= MOST_SUBCARRIERS and entries <= _MOST_ENTRIES


class _Tree:
    def __init__(self, cloudlet: Cloudlet, run: Run) -> None:
        self._cloudlet = cloudlet
        self._run = run
        self._ordering = Ordering(cloudlet, run.deadline)
        self._by_deadline = np.argsort(cloudlet.deadline, kind="stable").tolist()
        self.incumbent = good_plan(cloudlet, run.deadline)
        self._incumbent_energy = cloudlet.energy(self.incumbent)

    @property
    def cutoff(self) -> float:
        """Whatever costs at least this is pruned: it beats the incumbent by half the gap at most."""
        return self._incumbent_energy / (1 + self._run.gap / 2)

    def search(self) -> float:
        """A lower bound on the optimum, whenever it stops.

        Each plan lies below an open node, or is known to cost at least the cutoff, which only falls. See "Who
        offloads" in `docs/cloudlet.md`.
        """
        no_uploads = nothing_used(self._cloudlet.instance.subcarriers)
        open_nodes = [_Node(bound=0.0, decided=0, offloaded=(), upload_energy=no_uploads, local_energy=0.0)]
        with suppress(Stopped):
            bounds = NoQueueBound(self._cloudlet, self._by_deadline, self._run.deadline)
            while open_nodes:
                self._run.deadline.check()
                # The node stays open while we work on it, so that a stop keeps its bound.
                children = self._expand(open_nodes[-1], bounds)
                open_nodes.pop()
                open_nodes += sorted(children, key=lambda child: -child.bound)
        return min([self.cutoff, *(node.bound for node in open_nodes)])

    def _expand(self, node: _Node, bounds: NoQueueBound) -> list[_Node]:
        """The node's children; none if it is pruned, or is a leaf."""
        if not node.bound < self.cutoff:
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
        plan = self._ordering.best_plan(leaf.offloaded, self.cutoff - leaf.local_energy)
        if plan is None:
            return
        energy = self._cloudlet.energy(plan)
        if energy < self._incumbent_energy:
            self.incumbent = plan
            self._incumbent_energy = energy
