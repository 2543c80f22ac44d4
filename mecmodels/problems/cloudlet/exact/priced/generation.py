"""Column generation at one node, with the subcarriers' prices held in a box around the best so far."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mecmodels.core.arrays import Bools, Floats
from mecmodels.core.deadline import Deadline
from mecmodels.problems.cloudlet.allocation import Cloudlet
from mecmodels.problems.cloudlet.exact.incumbent import Incumbent
from mecmodels.problems.cloudlet.exact.priced.columns import Columns
from mecmodels.problems.cloudlet.exact.priced.master import Master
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


def generate(
    cloudlet: Cloudlet, node: Node, incumbent: Incumbent, fastest_s: float, deadline: Deadline
) -> Iterator[None]:
    """Raise the node's bound and narrow its region, yielding after each round."""
    region = node.region
    limits = upload_limits(cloudlet, region, fastest_s)
    rows = rows_of(cloudlet, region, limits, fastest_s)
    pricer = Pricer(cloudlet, region, limits, rows)
    master = Master(cloudlet, region, rows, incumbent.energy)
    known = node.columns
    banned = (known.group & ~region.may_own[known.user]).any(axis=1)
    master.add(known.only(~banned & (known.seconds <= limits[known.user, known.place])))
    node.region = replace(region, may_run=limits > 0)

    kept = 3 * (sum(region.may_own.shape) + len(rows.capacity))
    gap = incumbent.cutoff - max(node.bound, incumbent.bound)
    radius = max(0.1 * node.prices.mean(), 0.03 * gap / len(node.prices))
    best_here = -np.inf
    for _ in range(_MOST_ROUNDS):
        optimum = master.solve(np.maximum(node.prices - radius, 0), node.prices + radius, deadline)
        node.columns, node.shares = master.columns, optimum.shares
        reach = max(0, incumbent.cutoff - optimum.energy)
        finest = 0.2 * (incumbent.energy - incumbent.cutoff)
        unsettled = min(incumbent.cutoff - node.bound, abs(optimum.energy - best_here))
        slack = max(finest, 0.02 * max(reach, unsettled))
        pricing = pricer.price(optimum.prices, slack, reach, deadline)
        node.bound = max(node.bound, pricing.bound)
        if node.bound >= incumbent.cutoff:
            return
        node.region = _without_dear_choices(node.region, pricing, incumbent.cutoff)
        yield

        entering = _entering(pricing, 0.1 * finest / cloudlet.instance.users)
        solved = len(entering.user) == 0
        shortfall = optimum.energy - pricing.bound
        if pricing.bound > best_here or solved:
            node.prices = optimum.prices.subcarrier
            if optimum.boxed_in and (solved or pricing.bound - best_here > 0.2 * shortfall):
                radius *= 2
        elif pricing.bound < best_here - (optimum.energy - best_here):
            radius *= 0.8
        best_here = max(best_here, pricing.bound)
        close = optimum.energy - node.bound < _CLOSE_ENOUGH * (incumbent.cutoff - optimum.energy)
        if not optimum.boxed_in and (
            close or (solved and pricer.thorough and slack <= max(finest, 0.02 * reach))
        ):
            break
        pricer.thorough |= solved and not optimum.boxed_in
        if len(master.columns.user) > 3 * kept:
            master.keep_cheapest(2 * kept)
        master.add(entering)
    else:
        optimum = master.solve(np.maximum(node.prices - radius, 0), node.prices + radius, deadline)

    useful = np.argsort(np.where(optimum.shares > 0, -np.inf, master.reduced_costs(optimum.prices)))[:kept]
    node.columns, node.shares = master.columns.only(useful), optimum.shares[useful]
    at_limit = (node.shares > 1e-6) & (
        node.columns.seconds > 0.999 * limits[node.columns.user, node.columns.place]
    )
    node.hurried = rows.per_upload @ optimum.prices.row > 0
    node.hurried[node.columns.place[at_limit]] = True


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
