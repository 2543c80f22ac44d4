"""Minimise one band's cost over the log-powers, in which it is convex, and bound that minimum from below."""

import math
from typing import NamedTuple

from mecmodels.cochannel.network import Radio
from mecmodels.cochannel.power.band import Band, update_powers
from mecmodels.cochannel.power.lagrangian import CapTerms, add_caps, radio_cost
from mecmodels.cochannel.power.newton import choose_step, fill_hessian
from mecmodels.cochannel.power.rate_users import back_off_to_caps, eliminate_rate_users
from mecmodels.kernels.jit import kernel

_MAX_STEPS = 2000
_LOWEST_WARM_START = -12.0

# The penalty weight of the augmented Lagrangian, in multiples of the cost.
_FIRST_PENALTY = 10
_LARGEST_PENALTY = 1e3
_PENALTY_GROWTH = 4

# Armijo's line search.
_SUFFICIENT_DECREASE = 1e-4
_BACKTRACK = 0.4
_SHORTEST_LENGTH = 1e-9
_ROUNDING = 1e-13


class CostBounds(NamedTuple):
    """Both are infinite if no powers are feasible."""

    lower: float
    """No powers cost less. Only this enters proofs."""
    upper: float
    """The cost of the powers found."""


@kernel
def minimise(radio: Radio, band: Band, n: int, cutoff: float, tolerance: float) -> CostBounds:
    """Bound the least cost of the `n` loaded links, and leave the powers found in `band`.

    Stops once the bounds agree to `tolerance`, or the lower one reaches `cutoff`. That one is valid wherever
    it stops: the Lagrangian is convex and at most the cost at feasible powers, so the least value of any of its
    tangent planes, over a box that holds the optimum, is a bound. See docs/proofs/cochannel.md, "Power control".
    """
    if radio.full_power_interference:
        _count_interferers_as_noise(band, n)
    if not eliminate_rate_users(band, n):
        return CostBounds(math.inf, math.inf)

    for i in range(n):
        link = band.links[i]
        link.log_power = band.warm_start[link.user, link.station]
        link.multiplier = 0.0
    update_powers(band, n)
    back_off_to_caps(band, n)
    cost = radio_cost(band, n)
    if not cost < math.inf:
        return CostBounds(math.inf, math.inf)
    _enclose_optimum(band, n, cost)

    penalty_weight = _FIRST_PENALTY * cost
    caps = add_caps(band, n, penalty_weight)
    lower = 0.0
    for _ in range(_MAX_STEPS):
        drop = _tangent_drop(band, n)
        lower = max(lower, cost + caps.lagrangian - drop)
        cap_error = abs(caps.lagrangian) + caps.worst_violation * cost
        if lower >= cutoff or drop + cap_error <= tolerance * cost:
            break
        if drop < 0.1 * cap_error:  # The powers suit these multipliers, so the multipliers must move.
            for i in range(n):
                band.links[i].multiplier = band.links[i].next_multiplier
            penalty_weight = min(_PENALTY_GROWTH * penalty_weight, _LARGEST_PENALTY * cost)
            cost = radio_cost(band, n)
            caps = add_caps(band, n, penalty_weight)
        else:
            fill_hessian(band, n, penalty_weight)
            slope = choose_step(band, n, cost)
            cost, caps = _line_search(band, n, penalty_weight, cost + caps.penalty, slope)

    if caps.worst_violation > 0:
        back_off_to_caps(band, n)
        cost = radio_cost(band, n)
    for i in range(n):
        link = band.links[i]
        band.warm_start[link.user, link.station] = max(_LOWEST_WARM_START, link.log_power)
    return CostBounds(min(lower, cost), cost)


@kernel
def _count_interferers_as_noise(band: Band, n: int) -> None:
    for i in range(n):
        for k in range(n):
            band.links[i].noise += band.cross[i, k]
            band.cross[i, k] = 0.0


@kernel
def _enclose_optimum(band: Band, n: int, feasible_cost: float) -> None:
    """Set the box `lowest_log_power <= log_power <= 0`, which holds every optimum.

    A link costs at least `time_cost · noise / power`, so below the box it alone costs more than
    `feasible_cost`. See docs/proofs/cochannel.md, "Power control".
    """
    for i in range(n):
        link = band.links[i]
        if link.time_cost > 0:
            link.lowest_log_power = math.log(link.time_cost * link.noise / feasible_cost)


@kernel
def _tangent_drop(band: Band, n: int) -> float:
    """How far the Lagrangian's tangent plane falls within the box. A convex function falls no further."""
    drop = 0.0
    for i in range(n):
        link = band.links[i]
        if link.time_cost > 0:
            lowest_corner = link.lowest_log_power if link.gradient > 0 else 0.0
            drop += link.gradient * (link.log_power - lowest_corner)
    return drop


@kernel
def _line_search(
    band: Band, n: int, penalty_weight: float, start: float, slope: float
) -> tuple[float, CapTerms]:
    """Move along `step` until the augmented Lagrangian is enough below `start`; return its parts there."""
    length = 1.0
    while True:
        for i in range(n):
            link = band.links[i]
            link.log_power = min(0.0, link.step_origin + length * link.step)
        update_powers(band, n)
        cost = radio_cost(band, n)
        caps = add_caps(band, n, penalty_weight)
        acceptable = start + _SUFFICIENT_DECREASE * length * slope + _ROUNDING * abs(start)
        if cost + caps.penalty <= acceptable or length < _SHORTEST_LENGTH:
            return cost, caps
        length *= _BACKTRACK
