"""Best-first branch and price. See "Branch and price" in `docs/proofs/cloudlet.md`."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.contract.gap import Sense
from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import SolverError
from mecmodels.core.subsets import members, subset_of
from mecmodels.problems.cloudlet.allocation import Cloudlet, Plan
from mecmodels.problems.cloudlet.exact.incumbent import Incumbent
from mecmodels.problems.cloudlet.exact.priced.branching import split
from mecmodels.problems.cloudlet.exact.priced.columns import Columns
from mecmodels.problems.cloudlet.exact.priced.generation import Node, generate
from mecmodels.problems.cloudlet.exact.priced.mixture import Mixture
from mecmodels.problems.cloudlet.exact.priced.regions import TIME_MARGIN, Region
from mecmodels.problems.cloudlet.heuristics.regrouping import regrouped
from mecmodels.search.open_nodes import OpenNodes

_DIVING = 0.3
"""A dive ends once its bound has risen by this share of the gap."""


class PricedTree:
    def __init__(self, cloudlet: Cloudlet, incumbent: Incumbent, deadline: Deadline) -> None:
        self._cloudlet = cloudlet
        self._incumbent = incumbent
        self._deadline = deadline
        users, subcarriers = cloudlet.instance.gain_to_noise.shape
        self._fastest_s = (1 - TIME_MARGIN) * min(
            cloudlet.uploads.fastest(user, cloudlet.all_subcarriers).seconds for user in range(users)
        )
        region, columns = Region.everything(cloudlet), Columns.none(subcarriers)
        root = Node(
            0.0, region, _first_prices(cloudlet, incumbent.plan), columns, np.empty(0), np.zeros(1, bool)
        )
        self._nodes = OpenNodes(root, Sense.MIN, node_bytes=10 * (users + subcarriers) * (subcarriers + 40))

    def search(self) -> Iterator[None]:
        """Improve the incumbent and its bound until they meet, yielding after each node."""
        while not self._incumbent.proved:
            self._deadline.check()
            children = self._expand(self._nodes.current)
            # Dives find the good plans, so one goes on while its bound is among the lowest.
            lowest = self._nodes.open_bound
            dive = bool(children) and children[0].bound - lowest < _DIVING * (self._incumbent.cutoff - lowest)
            self._nodes.replace_current(children, dive)
            self._report_bound()
            yield

    def _report_bound(self) -> None:
        self._incumbent.raise_bound(self._nodes.open_bound)

    def _expand(self, node: Node) -> list[Node]:
        """The node's children; none if it is pruned, or holds a single plan."""
        cloudlet, incumbent = self._cloudlet, self._incumbent
        if node.bound >= incumbent.cutoff:
            return []
        with suppress(SolverError):  # Without prices the node keeps its bound, and is split all the same.
            for _ in generate(cloudlet, node, incumbent, self._fastest_s, self._deadline):
                self._report_bound()
        if node.bound >= incumbent.cutoff:
            return []
        mixture = Mixture.of(node)
        self._round(mixture, node.region)
        if node.bound >= incumbent.cutoff:
            return []
        parts = split(cloudlet, node, mixture, gap=incumbent.cutoff - node.bound)
        if not parts:
            self._offer_only_plan(node.region)
        return [_child(node, part) for part in parts]

    def _round(self, mixture: Mixture, region: Region) -> None:
        orders = [mixture.by_urgency(self._cloudlet)]
        if region.ordered and mixture.by_place() != orders[0]:
            orders.append(mixture.by_place())
        cloudlet, incumbent = self._cloudlet, self._incumbent
        for order in filter(None, orders):
            local_energy = np.delete(cloudlet.local_energy, order).sum()
            if local_energy < incumbent.cutoff and min(cloudlet.upload_limits(order)) > self._fastest_s:
                incumbent.offer(regrouped(cloudlet, order, mixture.owners(order), self._deadline))

    def _offer_only_plan(self, region: Region) -> None:
        """Each subcarrier has one user left at most, who loses nothing by taking it."""
        order = np.nonzero(region.may_run.T)[1].tolist()
        self._incumbent.offer({user: subset_of(np.flatnonzero(region.may_own[user])) for user in order})


def _first_prices(cloudlet: Cloudlet, plan: Plan) -> Floats:
    """What each subcarrier would fetch at an auction among the plan's users: the second highest bid."""
    bids = np.zeros((len(plan) + 2, cloudlet.instance.subcarriers))
    for bidder, (user, group) in enumerate(plan.items()):
        gain = cloudlet.instance.gain_to_noise[user]
        upload = cloudlet.uploads.cheapest(user, group, cloudlet.no_queue_limit[user])
        height = math.exp(upload.level) / gain[members(group)].max()
        nats = np.log(np.maximum(1, height * gain))
        bids[bidder] = upload.seconds * height * (nats + np.expm1(-nats))
    return np.asarray(np.sort(bids, axis=0)[-2])


def _child(parent: Node, region: Region) -> Node:
    if region.ordered == parent.region.ordered:
        return replace(parent, region=region)
    columns = parent.columns.only(parent.shares > 0).at_every_place(region.most)
    shares, hurried = np.zeros(len(columns.user)), np.zeros(region.most, bool)
    return Node(parent.bound, region, parent.prices, columns, shares, hurried)
