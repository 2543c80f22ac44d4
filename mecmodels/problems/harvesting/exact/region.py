"""The part of the decisions that a node of the search covers."""

from dataclasses import dataclass, replace

import numpy as np

from mecmodels.core.arrays import Bools, Floats, Ints
from mecmodels.problems.harvesting.allocation.device import EITHER, OFF, ON
from mecmodels.problems.harvesting.allocation.slot import Action
from mecmodels.problems.harvesting.allocation.system import System


@dataclass(frozen=True)
class Region:
    allowed: Bools
    """[slot, device, subcarrier]: whether the device may send on it."""
    cpu: Ints
    """[slot, device]: ON, OFF or EITHER."""
    min_offload: Floats
    max_offload: Floats
    """[slot, device]: limits on the offloaded share."""
    min_demand: Floats
    max_demand: Floats
    """[slot, field of `Demand`]: limits on the edge's W and u."""

    @classmethod
    def whole(cls, system: System) -> "Region":
        allowed = np.array([slot.snr > 0 for slot in system.slots])
        slots, devices, _ = allowed.shape
        return cls(
            allowed=allowed,
            cpu=np.full((slots, devices), EITHER),
            min_offload=np.zeros((slots, devices)),
            max_offload=np.where(allowed.any(axis=2), 1.0, 0.0),
            min_demand=np.zeros((slots, 2)),
            max_demand=np.full((slots, 2), np.inf),
        )

    @property
    def device_slots(self) -> int:
        """The number of pricing problems: one for each device in each slot."""
        return self.cpu.size

    def with_entry(self, field: str, index: tuple[object, ...], value: object) -> "Region":
        values = getattr(self, field).copy()
        values[index] = value
        return replace(self, **{field: values})

    def admits(self, t: int, i: int, action: Action) -> bool:
        return bool(
            self.min_offload[t, i] <= action.offload <= self.max_offload[t, i]
            and self.admits_cpu(t, i, action.cpu_on)
            and not action.power[~self.allowed[t, i]].any()
        )

    def admits_cpu(self, t: int, i: int, cpu_on: bool) -> bool:
        return self.cpu[t, i] in (EITHER, ON if cpu_on else OFF)
