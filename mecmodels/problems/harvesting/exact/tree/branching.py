"""How to split a node whose fractional plan is not yet a plan."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mecmodels.core.deadline import Deadline
from mecmodels.problems.harvesting.allocation.device import EITHER, OFF, ON
from mecmodels.problems.harvesting.allocation.edge import Demand, delay
from mecmodels.problems.harvesting.exact.lp.columns import DualPrices
from mecmodels.problems.harvesting.exact.lp.master import FractionalPlan, RestrictedMaster
from mecmodels.problems.harvesting.exact.region import Region
from mecmodels.problems.harvesting.exact.subproblems.edge_pricing import UTILISATION, WEIGHT
from mecmodels.problems.harvesting.exact.subproblems.pricing import Pricing

_NOISE = 1e-6
_NARROWEST = 1e-9
_LARGE_ERROR = 0.3


class _IntervalSplit(NamedTuple):
    error: float
    """How much the fractional plan underestimates the cost of its own mean."""
    regions: list[Region]


def split(
    master: RestrictedMaster,
    pricing: Pricing,
    fractional: FractionalPlan,
    prices: DualPrices,
    shortfall: float,
    tolerance: float,
    deadline: Deadline,
) -> list[Region]:
    """Two regions that together hold every plan of the node's; or none, if nothing is left to split.

    Split the edge's demand if its error is much of the bound's `shortfall`. Else split on a CPU that is partly on,
    else on a shared subcarrier, else on the interval with the largest error.
    See docs/proofs/harvesting.md, "Branching".
    """
    splits = list(_demand_splits(pricing, fractional))
    if all(each.error < _LARGE_ERROR * shortfall for each in splits):
        regions = _split_cpu(pricing.region, fractional) or _split_subcarrier(pricing.region, fractional)
        if regions:
            return regions
        splits += _share_splits(master, pricing, fractional, prices, tolerance, deadline)
    return max(splits, key=lambda each: each.error).regions if splits else []


def _split_subcarrier(region: Region, fractional: FractionalPlan) -> list[Region]:
    """Either its main user does not send on it, or nobody else does."""
    usage_by_others = fractional.usage.sum(axis=1) - fractional.usage.max(axis=1)
    if usage_by_others.max() <= _NOISE:
        return []
    t, k = np.unravel_index(usage_by_others.argmax(), usage_by_others.shape)
    usage = fractional.usage[t, :, k]
    main_user = usage.argmax()
    return [
        region.with_entry("allowed", (t, main_user, k), False),
        region.with_entry("allowed", (t, ..., k), np.arange(len(usage)) == main_user),
    ]


def _split_cpu(region: Region, fractional: FractionalPlan) -> list[Region]:
    fractionality = np.where(region.cpu == EITHER, np.minimum(fractional.cpu_on, 1 - fractional.cpu_on), 0)
    if fractionality.max() <= _NOISE:
        return []
    t, i = np.unravel_index(fractionality.argmax(), fractionality.shape)
    return [region.with_entry("cpu", (t, i), OFF), region.with_entry("cpu", (t, i), ON)]


def _share_splits(
    master: RestrictedMaster,
    pricing: Pricing,
    fractional: FractionalPlan,
    prices: DualPrices,
    tolerance: float,
    deadline: Deadline,
) -> Iterator[_IntervalSplit]:
    """A device's error is how much more than its best column it would cost to offload exactly its mean share."""
    region = pricing.region
    best_values = master.best_values(prices)
    for t, i in np.argwhere(region.max_offload - region.min_offload > _NARROWEST).tolist():
        deadline.check()
        low, high = region.min_offload[t, i], region.max_offload[t, i]
        mean = float(np.clip(fractional.offload[t, i], low, high))
        at_mean = pricing.subproblem(t, i, prices)._replace(min_offload=mean, max_offload=mean)
        priced = pricing.price_device(t, i, at_mean, prices, cutoff=math.inf, tolerance=tolerance)
        point = _off_the_ends(mean, low, high)
        below = region.with_entry("max_offload", (t, i), point)
        above = region.with_entry("min_offload", (t, i), point)
        yield _IntervalSplit(priced.bound - best_values[t, i], [below, above])


def _demand_splits(pricing: Pricing, fractional: FractionalPlan) -> Iterator[_IntervalSplit]:
    """Split a slot's polygon across W or u, whichever is relatively wider."""
    for t, slot in enumerate(pricing.system.slots):
        low = Demand(*np.min(pricing.polygons[t], axis=0))
        high = Demand(*np.max(pricing.polygons[t], axis=0))
        weight_width = (high.weight - low.weight) / (high.weight or 1)
        utilisation_width = (high.utilisation - low.utilisation) / (high.utilisation or 1)
        if max(weight_width, utilisation_width) <= _NARROWEST:
            continue
        axis = UTILISATION if utilisation_width >= weight_width else WEIGHT
        mean = Demand(*np.clip(slot.edge.demand(fractional.offload[t]), low, high))
        point = _off_the_ends(mean[axis], low[axis], high[axis])
        below = pricing.region.with_entry("max_demand", (t, axis), point)
        above = pricing.region.with_entry("min_demand", (t, axis), point)
        yield _IntervalSplit(mean.weight * delay(mean.utilisation) - fractional.edge_cost[t], [below, above])


def _off_the_ends(point: float, low: float, high: float) -> float:
    """Keep a split off the ends of its interval, so that both parts shrink."""
    return float(np.clip(point, 0.95 * low + 0.05 * high, 0.05 * low + 0.95 * high))
