"""A device's best group of subcarriers, at given prices."""

import math

from mecmodels.core.arrays import Floats
from mecmodels.kernels.jit import kernel
from mecmodels.problems.harvesting.response import Scratch, best_position
from mecmodels.problems.harvesting.shares import Device, Terms


@kernel
def best_group(
    device: Device,
    terms: Terms,
    gains: Floats,
    prices: Floats,
    known: float,
    tolerance: float,
    scratch: Scratch,
) -> tuple[float, int, float]:
    """A lower bound on value + price over all groups; and the best group and position, or -1 if none beats `known`.

    A group does no better than one that contains it nor, unless energy is rewarded, than one with a better
    subcarrier in place of its own. Those come first, and pass their bounds on.
    """
    count, floor, best, best_group, best_at = len(gains), math.inf, known, -1, 0.0
    everything = (1 << count) - 1
    for complement in range(everything + 1):
        # Bit count − 1 − k stands for subcarrier k, so that better groups have higher numbers.
        group, lower, price, size, lacks_a_gift = everything - complement, -math.inf, 0.0, 0, False
        for channel in range(count):
            bit = 1 << count - 1 - channel
            if not group & bit:
                lower, lacks_a_gift = (
                    max(lower, scratch.floors[group | bit]),
                    lacks_a_gift or prices[channel] == 0,
                )
                continue
            scratch.group[size], price, size = gains[channel], price + prices[channel], size + 1
            if channel and not group & bit << 1 and terms.energy_price >= 0:
                lower = max(lower, scratch.floors[group + bit])
        if lower + price < best - tolerance and not lacks_a_gift:
            bound, value, position = best_position(
                device, terms, scratch.group[:size], best - price, tolerance, scratch
            )
            lower = max(lower, bound)
            if value + price < best:
                best, best_group, best_at = value + price, group, position
        scratch.floors[group] = lower
        if not lacks_a_gift:
            floor = min(floor, lower + price)
    return floor, best_group, best_at


@kernel
def best_count(
    device: Device,
    terms: Terms,
    gains: Floats,
    price: float,
    known: float,
    tolerance: float,
    scratch: Scratch,
) -> tuple[float, int, float]:
    """As `best_group`, if all subcarriers have one price and energy is not rewarded: the group is the best few."""
    floor, best, best_size, best_at, lower = math.inf, known, -1, 0.0, -math.inf
    for size in range(len(gains), -1, -1):
        if lower + price * size < best - tolerance:
            bound, value, position = best_position(
                device, terms, gains[:size], best - price * size, tolerance, scratch
            )
            lower = max(lower, bound)
            if value + price * size < best:
                best, best_size, best_at = value + price * size, size, position
        floor = min(floor, lower + price * size)
        if price == 0:
            break
    return floor, best_size, best_at
