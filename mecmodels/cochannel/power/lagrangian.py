"""The Lagrangian of power control, and its gradient: the radio cost, plus terms for the rate users' caps."""

import math
from typing import NamedTuple

from mecmodels.cochannel.power.band import Band, interference
from mecmodels.kernels.jit import kernel


class CapTerms(NamedTuple):
    """A cap's violation is ln(interference / headroom), which is convex in the log-powers."""

    penalty: float
    """What the caps add to the cost in the augmented Lagrangian."""
    lagrangian: float
    """What they add in the plain one: Σ next_multiplier × violation."""
    worst_violation: float


@kernel
def radio_cost(band: Band, n: int) -> float:
    """Return the cost at the current powers. Sets `gradient` to the cost's own, and `inverse_rate`."""
    total = 0.0
    for i in range(n):
        band.links[i].gradient = 0.0
    for i in range(n):
        link = band.links[i]
        if link.min_sinr > 0:
            continue
        disturbance = link.noise + interference(band, n, i)
        if link.time_cost == 0:  # The cost's limit as the power tends to 0.
            total += link.energy_cost * disturbance
            cost_per_disturbance = link.energy_cost
        else:
            power = link.power
            inverse_rate = 1 / math.log1p(power / disturbance)
            link.inverse_rate = inverse_rate
            cost_per_time = link.time_cost + link.energy_cost * power
            total += cost_per_time * inverse_rate
            saving_per_log_sinr = cost_per_time * inverse_rate * inverse_rate * power / (power + disturbance)
            link.gradient += link.energy_cost * power * inverse_rate - saving_per_log_sinr
            cost_per_disturbance = saving_per_log_sinr / disturbance
        for k in range(n):
            other = band.links[k]
            other.gradient += cost_per_disturbance * band.cross[i, k] * other.power
    return total


@kernel
def add_caps(band: Band, n: int, penalty_weight: float) -> CapTerms:
    """After `radio_cost`: set each `next_multiplier`, and add the caps to `gradient` at those multipliers."""
    penalty = 0.0
    lagrangian = 0.0
    worst_violation = 0.0
    for i in range(n):
        link = band.links[i]
        link.next_multiplier = 0.0
        used = interference(band, n, i) if link.min_sinr > 0 else 0.0
        if used > 0:
            violation = math.log(used / link.headroom)
            multiplier = max(0.0, link.multiplier + penalty_weight * violation)
            link.next_multiplier = multiplier
            penalty += (multiplier**2 - link.multiplier**2) / (2 * penalty_weight)
            lagrangian += multiplier * violation
            worst_violation = max(worst_violation, violation)
            for k in range(n):
                other = band.links[k]
                other.gradient += multiplier * band.cross[i, k] * other.power / used
    return CapTerms(penalty, lagrangian, worst_violation)
