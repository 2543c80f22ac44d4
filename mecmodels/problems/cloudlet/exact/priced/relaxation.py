"""A Lagrangian bound on one user's upload energy plus the prices of its group, which separates by subcarrier.

See "The cheapest group" in `docs/proofs/cloudlet.md`. Levels are those of `radio.waterfilling`.
"""

import math
from typing import NamedTuple

from mecmodels.kernels.jit import kernel
from mecmodels.kernels.records import Records, record_type
from mecmodels.problems.cloudlet.allocation.uploads import Sender

OFFER = record_type(subcarrier=int, gain=float, floor=float, depth=float, price=float)
"""A subcarrier that a user may take. Its floor is 1 / gain, and its depth the level at which it gets wet.

A user's offers come by falling gain.
"""

_ROUNDING = 1e-13


class Multipliers(NamedTuple):
    """Any level from 0 up, and any weight from 1 up, give a valid bound."""

    level: float
    height: float
    """Of the water at that level, in watts."""
    weight: float
    """1 plus the multiplier of the power cap."""


@kernel
def multipliers_at(offers: Records, level: float, weight: float) -> Multipliers:
    return Multipliers(level, math.exp(level) * offers[0].floor, weight)


@kernel
def worth(offers: Records, offer: int, multipliers: Multipliers) -> float:
    """For each second: the weight times the most that height · rate − power can be on the subcarrier."""
    nats = max(0.0, multipliers.level - offers[offer].depth)
    if nats < 1e-4:  # The formula would cancel, and this is just above it.
        return multipliers.weight * multipliers.height * nats * nats / 2
    surplus: float = multipliers.height * (nats - 1) + offers[offer].floor
    return multipliers.weight * surplus


@kernel
def base_cost(sender: Sender, multipliers: Multipliers, seconds: float) -> float:
    """The bound's terms that do not depend on the group, lowered for the rounding of all terms."""
    for_rate = multipliers.weight * multipliers.height * sender.nat_seconds
    for_cap = (multipliers.weight - 1) * sender.max_power * seconds
    return (for_rate + sender.circuit_power * seconds) * (1 - _ROUNDING) - for_cap * (1 + _ROUNDING)


@kernel
def bound_at(offers: Records, sender: Sender, multipliers: Multipliers, seconds: float) -> float:
    """A bound on the uploads that take `seconds`. It is concave in them, so two ends bound an interval."""
    bound = base_cost(sender, multipliers, seconds)
    for offer in range(len(offers)):
        bound += min(0.0, offers[offer].price - seconds * worth(offers, offer, multipliers))
    return bound


@kernel
def best_multipliers(offers: Records, sender: Sender, seconds: float, enough: float) -> Multipliers:
    """Those that nearly maximise `bound_at`, or that lift it to `enough`."""
    too_light, too_heavy = 1.0, math.inf
    weight = 1.0
    best, highest = Multipliers(0.0, offers[0].floor, 1.0), -math.inf
    for _ in range(24):
        level, power = _level_for(offers, sender.nat_seconds / seconds, seconds, weight)
        multipliers = multipliers_at(offers, level, weight)
        bound = bound_at(offers, sender, multipliers, seconds)
        if bound > highest:
            best, highest = multipliers, bound
        if power > sender.max_power:
            too_light = weight
        else:
            too_heavy = weight
        if highest >= enough or too_heavy < 1.01 * too_light:
            break
        weight = min(4 * too_light, math.sqrt(too_light * too_heavy))
    return best


@kernel
def _level_for(offers: Records, rate: float, seconds: float, weight: float) -> tuple[float, float]:
    """The level at which the subcarriers that are worth their price carry `rate`, and their power there."""
    low, low_rate, low_power = 0.0, 0.0, 0.0
    high, high_rate, high_power = math.inf, math.inf, math.inf
    level = min(rate, 16.0)
    for _ in range(40):
        multipliers = multipliers_at(offers, level, weight)
        carried = power = 0.0
        for offer in range(len(offers)):
            if offers[offer].depth >= level:
                break
            if seconds * worth(offers, offer, multipliers) >= offers[offer].price:
                carried += level - offers[offer].depth
                power += multipliers.height - offers[offer].floor
        if carried < rate:
            low, low_rate, low_power = level, carried, power
        else:
            high, high_rate, high_power = level, carried, power
        if high - low < 1e-3 * min(1.0, low):
            break
        level = min(2 * level, level + 16, (low + high) / 2)
    if high == math.inf:
        return low, math.inf
    share = (rate - low_rate) / (high_rate - low_rate)
    return low + share * (high - low), low_power + share * (high_power - low_power)
