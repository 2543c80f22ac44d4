"""What the restricted master and the pricing problems pass each other: columns, and dual prices."""

from typing import NamedTuple

from mecmodels.core.arrays import Floats
from mecmodels.problems.harvesting.allocation.edge import Demand
from mecmodels.problems.harvesting.allocation.slot import Action


class DeviceColumn(NamedTuple):
    slot: int
    device: int
    action: Action


class EdgeColumn(NamedTuple):
    slot: int
    demand: Demand


class DualPrices(NamedTuple):
    """In units of the objective. They give a valid bound if none is negative, and no energy price rises with time."""

    subcarrier: Floats
    """[slot, subcarrier]"""
    demand: Floats
    """[slot, field of `Demand`]: on the edge's W and u."""
    energy: Floats
    """[slot, device]: on a joule from the battery."""

    def towards(self, other: "DualPrices", step: float) -> "DualPrices":
        """A convex combination, which keeps the conditions for a valid bound."""
        return DualPrices(*(own + step * (theirs - own) for own, theirs in zip(self, other, strict=True)))
