"""The edge node's queue, which couples the devices through two sums of their offloaded shares.

With W = Σ weight·share and the utilisation u = Σ load·share, the weighted delay (9) is W·D(u), where
D(u) = 1/2 + 1/(2(1 − u)).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from mecmodels.core.arrays import Floats


class Demand(NamedTuple):
    """W and u: all that the edge's cost depends on."""

    weight: float
    utilisation: float


def delay(utilisation: float) -> float:
    """D(u), in service times."""
    return 0.5 + 0.5 / (1 - utilisation)


class Edge(NamedTuple):
    weight: Floats
    """[device]: the cost of one service time."""
    load: Floats
    """[device]: the utilisation that offloading everything adds."""
    max_utilisation: float

    def demand(self, shares: Sequence[float] | Floats) -> Demand:
        return Demand(float(self.weight @ shares), float(self.load @ shares))

    def cost(self, demand: Demand) -> float:
        if demand.utilisation <= self.max_utilisation + 1e-12:
            return demand.weight * delay(demand.utilisation)
        return math.inf
