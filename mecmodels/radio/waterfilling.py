"""Water-filling over parallel channels, whose gains-to-noise come in falling order and are positive.

The *level* is the rate in nats on the best channel. It stays accurate at a low SNR, where the water's height
would differ from the best channel's floor only by rounding.
"""

import math

from mecmodels.core.arrays import Floats
from mecmodels.kernels.jit import kernel


@kernel
def _depth(gains: Floats, channel: int) -> float:
    """The level at which a channel starts to carry power."""
    return math.log1p((gains[0] - gains[channel]) / gains[channel])


@kernel
def rate_and_power(gains: Floats, level: float) -> tuple[float, float]:
    rate = power = 0.0
    for channel in range(len(gains)):
        nats = max(0.0, level - _depth(gains, channel))
        rate, power = rate + nats, power + math.expm1(nats) / gains[channel]
    return rate, power


@kernel
def level_for_rate(gains: Floats, rate: float) -> float:
    level, depths = rate, 0.0
    for wet in range(1, len(gains)):
        depth = _depth(gains, wet)
        if level <= depth:
            break
        depths += depth
        level = (rate + depths) / (wet + 1)
    return level


@kernel
def level_for_power(gains: Floats, power: float) -> float:
    height, floors = power, 0.0  # Above the best channel's floor.
    for wet in range(1, len(gains)):
        floor = (gains[0] - gains[wet]) / gains[wet] / gains[0]
        if height <= floor:
            break
        floors += floor
        height = (power + floors) / (wet + 1)
    return math.log1p(height * gains[0])


@kernel
def most_efficient_level(gains: Floats, overhead: float, lowest: float, highest: float) -> float:
    """The level in a range that minimises (power + overhead) / rate.

    There, height · rate − power = overhead. The left side is convex and rising, so Newton's method descends
    to the root from above.
    """
    level = min(highest, max(lowest, 1 + math.log1p(overhead * gains[0])))
    for _ in range(200):
        rate, power = rate_and_power(gains, level)
        slope = math.exp(level) / gains[0] * rate
        step = (slope - power - overhead) / slope
        if not step > 1e-9 * level:
            break
        level -= step
        if level <= lowest:
            return lowest
    return level
