"""The edge node's queue, which couples the devices through two sums.

With W = Σ weight·share and the utilisation u = Σ load·share, the weighted delay (9) is W·D(u), where
D(u) = 1/2 + 1/(2(1 − u)).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats

Point = tuple[float, float]
"""(W, u)"""


def delay(utilisation: float) -> float:
    return 0.5 + 0.5 / (1 - utilisation)


class Edge(NamedTuple):
    weight: Floats
    load: Floats
    max_utilisation: float

    def demand(self, shares: Sequence[float] | Floats) -> Point:
        return float(self.weight @ shares), float(self.load @ shares)

    def cost(self, weight: float, utilisation: float) -> float:
        return weight * delay(utilisation) if utilisation <= self.max_utilisation + 1e-12 else math.inf

    def outline(self, least: Floats, most: Floats, low: Point, high: Point) -> list[Point]:
        """The corners of all (W, u) whose shares lie in a box, and that lie in a box themselves."""
        steps = np.column_stack([self.weight, self.load]) * (most - least)[:, None]
        steps = steps[np.argsort(self.load / self.weight)]
        corners = (self.demand(least) + np.concatenate([steps, -steps]).cumsum(axis=0)).tolist()
        outline = [(max(weight, 0.0), max(utilisation, 0.0)) for weight, utilisation in corners]
        for axis, limit in enumerate((high[0], min(high[1], self.max_utilisation))):
            outline = _clipped(_clipped(outline, axis, limit, 1), axis, low[axis], -1)
        return outline


def cheapest_point(outline: list[Point], weight_price: float, load_price: float) -> tuple[float, Point]:
    """The least of W·D(u) − prices·(W, u) within an outline.

    That is linear in W, so least on a side. No side falls, so it is convex along each.
    """
    candidates = list(outline)
    for (w0, u0), (w1, u1) in zip(outline, outline[1:] + outline[:1], strict=True):
        if u0 != u1:
            # Along the side, W·D is linear plus W(1) / (2(1 − u)), where W(1) extends the side to u = 1.
            rise = (w1 - w0) / (u1 - u0)
            pole, pull = w0 + rise * (1 - u0), rise * weight_price + load_price - rise / 2
            if pole > 0 and pull > 0 and min(u0, u1) < (u := 1 - math.sqrt(pole / (2 * pull))) < max(u0, u1):
                candidates.append((w0 + rise * (u - u0), u))
    return min((w * (delay(u) - weight_price) - load_price * u, (w, u)) for w, u in candidates)


def _clipped(outline: list[Point], axis: int, limit: float, side: int) -> list[Point]:
    """The part of a convex polygon where side·(coordinate − limit) ≤ 0."""
    kept = []
    for here, there in zip(outline, outline[1:] + outline[:1], strict=True):
        over_here, over_there = side * (here[axis] - limit), side * (there[axis] - limit)
        if over_here <= 0:
            kept.append(here)
        if (over_here <= 0) != (over_there <= 0):
            other = here[1 - axis] + (there[1 - axis] - here[1 - axis]) * over_here / (over_here - over_there)
            kept.append((limit, other) if axis == 0 else (other, limit))
    return kept
