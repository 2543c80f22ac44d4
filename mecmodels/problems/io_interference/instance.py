"""Problem P1's data and decisions."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar

import numpy as np

from mecmodels.core.arrays import Floats, Ints
from mecmodels.core.errors import InputError
from mecmodels.core.records.fields import Count, IndexList, Numbers
from mecmodels.core.records.instance import Instance, Length, Solution
from mecmodels.core.wording.quantities import typical

USERS = ("users",)
_SMALLEST = 1e-300


class IoInterferenceInstance(Instance):
    """K users and one server.

    Attributes
    ----------
    frame_s, degradation : T and d.
    uplink_bps, downlink_bps, service_bps : 1/a, 1/b and r.
    output_ratio, weight : γ and ω.
    scheduled_count : m = |S|, or None if it is free.
    """

    problem: ClassVar[str] = "io-interference"
    usual: ClassVar = {
        "frame_s": (0.035, 0.035),
        "uplink_bps": (1.5e8, 1.5e8),
        "downlink_bps": (2e8, 2e8),
        "service_bps": (2e7, 2e7),
    }

    frame_s: Annotated[float, Numbers(positive=True)]
    degradation: Annotated[float, Numbers(at_least=0)]
    uplink_bps: Annotated[Floats, Numbers(USERS, positive=True)]
    downlink_bps: Annotated[Floats, Numbers(USERS, positive=True)]
    service_bps: Annotated[Floats, Numbers(USERS, positive=True)]
    output_ratio: Annotated[Floats, Numbers(USERS, at_least=0)]
    weight: Annotated[Floats, Numbers(USERS, at_least=0)]
    scheduled_count: Count | None = None

    def __init__(self, /, **fields: Any) -> None:
        super().__init__(**fields)
        if (count := self.scheduled_count) is None:
            return
        if count > self.users:
            raise InputError(f"scheduled_count: is {count}, but there are only {self.users} users")
        slowest = float(self.service_bps.min())
        smallest_factor = min(1, slowest, slowest * self.frame_s, (self.weight * self.service_bps).max() or 1)
        if self.speed(count) * smallest_factor < _SMALLEST:
            raise InputError(
                f"scheduled_count: {count} users at a degradation of {self.degradation:g} slow the server "
                f"by 10^{(count - 1) * math.log10(1 + self.degradation):.0f}, so the optimum underflows"
            )

    users: ClassVar[Length] = Length("weight")

    @property
    def transfer_s_per_bit(self) -> Floats:
        """a + bγ"""
        return 1 / self.uplink_bps + self.output_ratio / self.downlink_bps

    def speed(self, count: Any) -> Any:
        """(1 + d)^(1 − m), for one count or an array of them. It underflows to 0, and never overflows."""
        return np.exp(-np.maximum(count - 1, 0) * math.log1p(self.degradation))

    def facts(self) -> dict[str, str]:
        return {
            "median rates": f"{typical(self.uplink_bps, 'bit/s')} up, {typical(self.downlink_bps, 'bit/s')} down, "
            f"{typical(self.service_bps, 'bit/s')} served",
            "frame": f"{typical(self.frame_s, 's')}; a second user slows the server to {self.speed(2):.0%}",
        }

    def doubts(self) -> Iterator[str]:
        if (value := self.degradation) >= 2:
            yield f"degradation: {value:g} is a factor; for {value:g}%, give {value / 100:g}"


class IoInterferenceSolution(Solution):
    """The set S, each user's ℓ, and t_e."""

    assignment_fields: ClassVar = ("scheduled",)

    scheduled: Annotated[Ints, IndexList(into="users", ordered=False)]
    offloaded_bits: Annotated[Floats | None, Numbers(USERS)] = None
    compute_s: Annotated[float | None, Numbers()] = None


def needs_count(instance: IoInterferenceInstance) -> str | None:
    """Why a formulation for a fixed count cannot state the instance, if it cannot."""
    return "needs a scheduled_count; use free-count" if instance.scheduled_count is None else None
