"""Column generation at one node, with the subcarriers' prices held in a box around the best so far."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mecmodels.core.arrays import Bools, Floats
from mecmodels.core.deadline import Deadline
from mecmodels.problems.cloudlet.allocation import Cloudlet
from mecmodels.problems.cloudlet.exact.incumbent import Incumbent
from mecmodels.problems.cloudlet.exact.priced.columns import Columns
from mecmodels.problems.cloudlet.exact.priced.master import Master, Optimum
from mecmodels.problems.cloudlet.exact.priced.pricing import Pricer, Pricing
from mecmodels.problems.cloudlet.exact.priced.regions import Region, upload_limits
from mecmodels.problems.cloudlet.exact.priced.rows import rows_of

_MOST_ROUNDS = 300
_CLOSE_ENOUGH = 0.1
"""A node that cannot be pruned is left once its bound can rise by no more than this share of its gap."""


@dataclass
class Node:
    """Its bound is valid at all times. The other fields start the column generation, and then hold its result."""

    bound: float
    region: Region
    prices: Floats
    """Of the subcarriers."""
    columns: Columns
    shares: Floats
    """Of the columns, in the master's last optimum."""
    hurried: Bools
    """[place]: whether time is short there."""


class _Box:
    """The range of each subcarrier's price. Unboxed, prices swing so widely that the bound hardly rises."""

    def __init__(self, centre: Floats, gap: float) -> None:
        self.centre = centre
        self._radius = max(0.1 * centre.mean(), 0.03 * gap / len(centre))
        self.best_bound = -np.inf

    @property
    def limits(self) -> tuple[Floats, Floats]:
        return np.maximum(self.centre - self._radius, 0), self.centre + self._radius

    def follow(self, optimum: Optimum, bound: float, solved: bool) -> None:
        """Move to prices that did well, and shrink after those that did badly. `solved`: no column would enter."""
        rise = bound - self.best_bound
        if rise > 0 or solved:
            self.centre = optimum.prices.subcarrier
            if optimum.boxed_in and (solved or rise > 0.2 * (optimum.energy - bound)):
                self._radius *= 2
        elif not optimum.boxed_in:
            self._radius *= 0.5
        elif -rise > optimum.energy - self.best_bound:
            self._radius *= 0.8
        self.best_bound = max(self.best_bound, bound)


def generate(
    cloudlet: Cloudlet, node: Node, incumbent: Incumbent, fastest_s: float, deadline: Deadline
) -> Iterator[None]:
    """Raise the node's bound and narrow its region, yielding after each round."""
    limits = upload_limits(cloudlet, node.region, fastest_s)
    rows = rows_of(cloudlet, node.region, limits, fastest_s)
    pricer = Pricer(cloudlet, node.region, limits, rows)
    master = Master(cloudlet, node.region, rows, incumbent.energy)
    # The prices may date from an incumbent so much dearer that HiGHS would fail, here and in all nodes below.
    box = _Box(
        np.minimum(node.prices, incumbent.energy), gap=incumbent.cutoff - max(node.bound, incumbent.bound)
    )
    entering = node.columns.within(node.region.may_own, limits)
    kept = 3 * (sum(node.region.may_own.shape) + len(rows.capacity))
    finest = 0.2 * (incumbent.energy - incumbent.cutoff)

    for _ in range(_MOST_ROUNDS):
        if len(master.columns.user) > 3 * kept:
            master.keep_cheapest(2 * kept)
        master.add(entering)
        optimum = master.solve(*box.limits, deadline)

        # Pricing need be no more accurate than the next decision asks.
        reach = max(0, incumbent.cutoff - optimum.energy)
        unsettled = min(incumbent.cutoff - node.bound, abs(optimum.energy - box.best_bound))
        slack = max(finest, 0.02 * max(reach, unsettled))
        pricing = pricer.price(optimum.prices, slack, reach, deadline)
        node.bound = max(node.bound, pricing.bound)
        if node.bound >= incumbent.cutoff:
            return
        node.region = _without_dear_choices(node.region, pricing, incumbent.cutoff)
        yield

        entering = _entering(pricing, least_gain=0.5 * slack / max(1, optimum.shares.sum()))
        solved, stalled = len(entering.user) == 0, pricing.bound < box.best_bound + 0.1 * finest
        box.follow(optimum, pricing.bound, solved)
        if optimum.ceiling - node.bound < _CLOSE_ENOUGH * (incumbent.cutoff - optimum.ceiling):
            break
        if solved and not optimum.boxed_in:
            if stalled and pricer.thorough:
                break
            pricer.thorough = True

    useful = np.argsort(np.where(optimum.shares > 0, -np.inf, master.reduced_costs(optimum.prices)))[:kept]
    columns, shares = master.columns.only(useful), optimum.shares[useful]
    at_limit = (shares > 1e-6) & (columns.seconds > 0.999 * limits[columns.user, columns.place])
    node.prices, node.columns, node.shares = box.centre, columns, shares
    node.hurried = rows.per_upload @ optimum.prices.row > 0
    node.hurried[columns.place[at_limit]] = True


def _without_dear_choices(region: Region, pricing: Pricing, cutoff: float) -> Region:
    return replace(
        region,
        may_be_local=region.may_be_local & ~(pricing.if_local >= cutoff),
        may_run=region.may_run & ~(pricing.if_running >= cutoff),
    )


def _entering(pricing: Pricing, least_gain: float) -> Columns:
    """The few best columns of each user and of each place."""
    users, places = pricing.if_running.shape
    columns = pricing.columns
    reduced = np.full((users, places), np.inf)
    reduced[columns.user, columns.place] = pricing.reduced_costs
    among_best = (reduced.argsort(axis=0).argsort(axis=0) < 3) | (reduced.argsort(axis=1).argsort(axis=1) < 3)
    return columns.only(among_best[columns.user, columns.place] & (pricing.reduced_costs < -least_gain))
