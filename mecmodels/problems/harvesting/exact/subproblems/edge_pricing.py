"""The edge's pricing problem: the cheapest demand (W, u) that a region allows."""

import math
from collections.abc import Iterator

import numpy as np

from mecmodels.problems.harvesting.allocation.edge import Demand, Edge, delay
from mecmodels.problems.harvesting.exact.region import Region

Polygon = list[Demand]
"""The corners of a convex polygon, in order. It may be empty, or have repeated corners."""

WEIGHT = Demand._fields.index("weight")
UTILISATION = Demand._fields.index("utilisation")

_AT_MOST = 1
_AT_LEAST = -1


def demand_polygon(edge: Edge, region: Region, t: int) -> Polygon:
    """All demands that the region allows in slot t. If there are none, the region holds no plan.

    The shares lie in a box. Its image has two sides for each device: raise the shares one by one, in order of
    slope, and lower them in the same order. That is then cut to the limits on W and u.
    """
    lowest, highest = region.min_offload[t], region.max_offload[t]
    steps = np.column_stack([edge.weight, edge.load]) * (highest - lowest)[:, None]
    steps = steps[np.argsort(edge.load / edge.weight)]
    corners = np.array(edge.demand(lowest)) + np.concatenate([steps, -steps]).cumsum(axis=0)
    polygon = [Demand(max(weight, 0.0), max(utilisation, 0.0)) for weight, utilisation in corners.tolist()]
    low, high = Demand(*region.min_demand[t]), Demand(*region.max_demand[t])
    polygon = _cut(polygon, WEIGHT, _AT_MOST, high.weight)
    polygon = _cut(polygon, WEIGHT, _AT_LEAST, low.weight)
    polygon = _cut(polygon, UTILISATION, _AT_MOST, min(high.utilisation, edge.max_utilisation))
    return _cut(polygon, UTILISATION, _AT_LEAST, low.utilisation)


def cheapest_demand(polygon: Polygon, weight_price: float, utilisation_price: float) -> tuple[float, Demand]:
    """The minimum of W·D(u) − weight_price·W − utilisation_price·u over a polygon, and where it lies.

    That is linear in W, so it is least on a side. No side falls, so it is convex along each: least at a corner or
    where its slope is 0. Proof: docs/proofs/harvesting.md, "The edge".
    """
    candidates = list(polygon)
    for (w0, u0), (w1, u1) in _sides(polygon):
        if u0 == u1:
            continue
        # Along the side, the function is a constant + w_at_1 / (2(1 − u)) − descent·u.
        w_slope = (w1 - w0) / (u1 - u0)
        w_at_1 = w0 + w_slope * (1 - u0)
        descent = w_slope * weight_price + utilisation_price - w_slope / 2
        if w_at_1 > 0 and descent > 0:
            stationary_u = 1 - math.sqrt(w_at_1 / (2 * descent))
            if min(u0, u1) < stationary_u < max(u0, u1):
                candidates.append(Demand(w0 + w_slope * (stationary_u - u0), stationary_u))
    values = [w * (delay(u) - weight_price) - utilisation_price * u for w, u in candidates]
    return min(zip(values, candidates, strict=True))


def corners_and_midpoints(polygon: Polygon) -> list[Demand]:
    return [
        Demand(w0 + step * (w1 - w0), u0 + step * (u1 - u0))
        for (w0, u0), (w1, u1) in _sides(polygon)
        for step in (0, 0.5)
    ]


def _sides(polygon: Polygon) -> Iterator[tuple[Demand, Demand]]:
    return zip(polygon, polygon[1:] + polygon[:1], strict=True)


def _cut(polygon: Polygon, axis: int, sense: int, limit: float) -> Polygon:
    """The part where the coordinate `axis` is `_AT_MOST` or `_AT_LEAST` the limit."""
    other_axis = UTILISATION if axis == WEIGHT else WEIGHT
    kept = []
    for start, end in _sides(polygon):
        start_excess = sense * (start[axis] - limit)
        end_excess = sense * (end[axis] - limit)
        if start_excess <= 0:
            kept.append(start)
        if (start_excess <= 0) != (end_excess <= 0):
            change = end[other_axis] - start[other_axis]
            crossing = start[other_axis] + change * start_excess / (start_excess - end_excess)
            kept.append(Demand(limit, crossing) if axis == WEIGHT else Demand(crossing, limit))
    return kept
