"""The part of the decisions that a node of the search covers."""

from dataclasses import dataclass, replace

import numpy as np

from mecmodels.core.arrays import Bools, Floats, Ints
from mecmodels.problems.harvesting.shares import EITHER
from mecmodels.problems.harvesting.system import Action, System


@dataclass(frozen=True)
class Region:
    """What a node of the search allows. All but the last two are [slot, device, ...]."""

    allowed: Bools
    cpu: Ints
    least: Floats
    most: Floats
    edge_low: Floats
    edge_high: Floats
    """[slot]: limits on (W, u)."""

    @classmethod
    def whole(cls, system: System) -> "Region":
        allowed, slots = np.array([slot.snr > 0 for slot in system.slots]), len(system.slots)
        shape = allowed.shape[:2]
        edge = np.zeros((slots, 2)), np.full((slots, 2), np.inf)
        return cls(
            allowed, np.full(shape, EITHER), np.zeros(shape), np.where(allowed.any(axis=2), 1.0, 0.0), *edge
        )

    def with_entry(self, field: str, index: tuple[object, ...], value: object) -> "Region":
        values = getattr(self, field).copy()
        values[index] = value
        return replace(self, **{field: values})

    def admits(self, slot: int, device: int, action: Action) -> bool:
        return bool(
            self.least[slot, device] <= action.offload <= self.most[slot, device]
            and self.cpu[slot, device] in (EITHER, action.cpu_on)
            and not action.power[~self.allowed[slot, device]].any()
        )
