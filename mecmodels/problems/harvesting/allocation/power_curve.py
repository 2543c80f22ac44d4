"""The curve on which a device's best powers lie, for a group of n subcarriers.

From position 0 to 1 it water-fills up to full power. From 1 to n it switches the best subcarriers off again, one
for each unit. That wastes energy, and pays only if energy is rewarded. No other powers give more rate for the same
energy per bit. Proof: docs/proofs/harvesting.md, "Powers along one curve".

`snr` is the group's SNRs at full power: positive, and falling. Powers are shares of the maximum.
"""

import math
from typing import NamedTuple

from mecmodels.core.arrays import Floats
from mecmodels.kernels.jit import kernel


class CurvePoint(NamedTuple):
    position: float
    rate: float
    """In nats per second and hertz."""
    power: float
    """Summed over the group."""


@kernel
def point_at(snr: Floats, position: float, powers: Floats) -> CurvePoint:
    """Also writes each subcarrier's power to `powers`."""
    water_level = 0.0
    if 0 < position < 1:
        # The level that fills the worst subcarrier is reached at position 1, and log(1 + snr·level) is linear.
        full_level = 1 + _noise_level(snr, len(snr) - 1)
        water_level = math.expm1(position * math.log1p(snr[0] * full_level)) / snr[0]
    rate = total_power = 0.0
    for rank in range(len(snr)):
        # Beyond position 1, the subcarrier of this rank fades out between rank + 1 and rank + 2.
        unclipped = rank + 2 - position if position >= 1 else water_level - _noise_level(snr, rank)
        power = min(1.0, max(0.0, unclipped))
        powers[rank] = power
        if power > 0:
            rate += math.log1p(snr[rank] * power)
            total_power += power
    return CurvePoint(position, rate, total_power)


@kernel
def _noise_level(snr: Floats, rank: int) -> float:
    """1/snr[rank] − 1/snr[0]. Levels count from the best subcarrier's, which keeps them accurate at a low SNR."""
    return float((snr[0] - snr[rank]) / snr[rank] / snr[0])
