"""Power control on one band: projected Newton in log-power, where the cost is convex.

Link i has the inverse SINR `(noise[i] + cross[i] · power) / power[i]`. Links with no time cost stay at
power 0, which is their infimum. A row with a `target` is no link but the cap `cross[i] · power <= room[i]`.
"""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats, Ints
from mecmodels.kernels.jit import kernel

_MAX_STEPS = 2000
_LONGEST_STEP = 3.0
_NEAR_FULL_POWER = -1e-4
_LOWEST_GUESS = -12.0


class Band(NamedTuple):
    """The links of one band, and scratch space to optimise their powers."""

    user: Ints
    station: Ints
    noise: Floats
    cross: Floats
    time_cost: Floats
    energy_cost: Floats
    target: Floats
    room: Floats
    multiplier: Floats
    next_multiplier: Floats
    power: Floats
    log_power: Floats
    origin: Floats
    floor: Floats
    gradient: Floats
    step: Floats
    hessian: Floats
    slowness: Floats
    guess: Floats
    """[user, station]: the link's log-power when last optimised, which is where Newton starts."""

    @classmethod
    def allocate(cls, users: int, stations: int) -> "Band":
        arrays: dict[str, Floats | Ints] = {name: np.zeros(stations) for name in cls._fields}
        arrays |= {name: np.zeros(stations, dtype=np.int64) for name in ("user", "station")}
        arrays |= {name: np.zeros((stations, stations)) for name in ("cross", "hessian")}
        arrays["guess"] = np.zeros((users, stations))
        return cls(**arrays)  # type: ignore[arg-type]


@kernel
def minimise(band: Band, n: int, cutoff: float, tolerance: float) -> tuple[float, float]:
    """Return a lower bound on the least cost of `n` links, and the cost of the powers left in `band`.

    Stops once the two agree to `tolerance`, or the bound reaches `cutoff`. The bound is valid wherever it
    stops. Caps enter by an augmented Lagrangian.
    """
    for i in range(n):
        band.log_power[i] = band.guess[band.user[i], band.station[i]]
        band.multiplier[i] = 0.0
    _set_powers(band, n)
    _back_off_to_caps(band, n)
    cost = _cost(band, n)
    if not cost < math.inf:
        return math.inf, math.inf
    for i in range(n):
        # A link costs at least time_cost · noise / power, so no optimal power lies below this.
        if band.time_cost[i] > 0:
            band.floor[i] = math.log(band.time_cost[i] * band.noise[i] / cost)
    stiffness = 10 * cost
    penalty, priced, excess = _caps(band, n, stiffness)
    lower = 0.0
    for _ in range(_MAX_STEPS):
        descent = _steepest_drop(band, n)
        lower = max(lower, cost + priced - descent)
        unsettled = abs(priced) + excess * cost
        if lower >= cutoff or descent + unsettled <= tolerance * cost:
            break
        if descent < 0.1 * unsettled:
            for i in range(n):
                band.multiplier[i] = band.next_multiplier[i]
            stiffness = min(4 * stiffness, 1e3 * cost)
            cost = _cost(band, n)
            penalty, priced, excess = _caps(band, n, stiffness)
            continue
        merit = cost + penalty
        slope = _newton_step(band, n, stiffness, cost)
        length = 1.0
        while True:
            for i in range(n):
                band.log_power[i] = min(0.0, band.origin[i] + length * band.step[i])
            _set_powers(band, n)
            cost = _cost(band, n)
            penalty, priced, excess = _caps(band, n, stiffness)
            if cost + penalty <= merit + 1e-4 * length * slope + 1e-13 * abs(merit) or length < 1e-9:
                break
            length *= 0.4
    if excess > 0:
        _back_off_to_caps(band, n)
        cost = _cost(band, n)
    for i in range(n):
        band.guess[band.user[i], band.station[i]] = max(_LOWEST_GUESS, band.log_power[i])
    return min(lower, cost), cost


@kernel
def _set_powers(band: Band, n: int) -> None:
    for i in range(n):
        if band.time_cost[i] == 0:
            band.power[i] = 0.0
        else:
            band.power[i] = math.exp(band.log_power[i]) if band.log_power[i] < 0 else 1.0


@kernel
def received(band: Band, n: int, i: int) -> float:
    total = 0.0
    for k in range(n):
        total += band.cross[i, k] * band.power[k]
    return total


@kernel
def _back_off_to_caps(band: Band, n: int) -> None:
    overshoot = 1.0
    for i in range(n):
        if band.target[i] > 0:
            overshoot = max(overshoot, received(band, n, i) / band.room[i])
    if overshoot > 1:
        for i in range(n):
            band.log_power[i] -= math.log(overshoot)
        _set_powers(band, n)


@kernel
def _cost(band: Band, n: int) -> float:
    """Return the cost; leave its gradient, and each link's 1 / ln(1 + SINR) in `slowness`."""
    total = 0.0
    for i in range(n):
        band.gradient[i] = 0.0
    for i in range(n):
        if band.target[i] > 0:
            continue
        disturbance = band.noise[i] + received(band, n, i)
        power = band.power[i]
        if band.time_cost[i] == 0:
            total += band.energy_cost[i] * disturbance
            sensitivity = band.energy_cost[i]
        else:
            slowness = band.slowness[i] = 1 / math.log1p(power / disturbance)
            rate_of_cost = band.time_cost[i] + band.energy_cost[i] * power
            total += rate_of_cost * slowness
            elasticity = rate_of_cost * slowness * slowness * power / (power + disturbance)
            band.gradient[i] += band.energy_cost[i] * power * slowness - elasticity
            sensitivity = elasticity / disturbance
        for k in range(n):
            band.gradient[k] += sensitivity * band.cross[i, k] * band.power[k]
    return total


@kernel
def _caps(band: Band, n: int, stiffness: float) -> tuple[float, float, float]:
    """Add the caps to the gradient; return their penalty, their Lagrangian term and the worst excess."""
    penalty = priced = excess = 0.0
    for i in range(n):
        band.next_multiplier[i] = 0.0
        use = received(band, n, i) if band.target[i] > 0 else 0.0
        if use > 0:
            violation = math.log(use / band.room[i])
            multiplier = band.next_multiplier[i] = max(0.0, band.multiplier[i] + stiffness * violation)
            penalty += (multiplier**2 - band.multiplier[i] ** 2) / (2 * stiffness)
            priced += multiplier * violation
            excess = max(excess, violation)
            for k in range(n):
                band.gradient[k] += multiplier * band.cross[i, k] * band.power[k] / use
    return penalty, priced, excess


@kernel
def _steepest_drop(band: Band, n: int) -> float:
    """How far the tangent plane falls within the box that holds the optimum: a convex cost falls no more."""
    drop = 0.0
    for i in range(n):
        if band.time_cost[i] > 0:
            corner = band.floor[i] if band.gradient[i] > 0 else 0.0
            drop += band.gradient[i] * (band.log_power[i] - corner)
    return drop


@kernel
def _fill_hessian(band: Band, n: int, stiffness: float) -> None:
    """Fill the lower triangle, from what `_cost` and `_caps` left behind."""
    hessian, weight = band.hessian, band.step
    for i in range(n):
        for k in range(i + 1):
            hessian[i, k] = 0.0
    for i in range(n):
        disturbance = received(band, n, i)
        if band.target[i] > 0:
            if band.next_multiplier[i] == 0:
                continue
            first, second, mixed = band.next_multiplier[i], stiffness, 0.0
        elif band.time_cost[i] == 0:
            for k in range(n):
                hessian[k, k] += band.energy_cost[i] * band.cross[i, k] * band.power[k]
            continue
        else:
            # First and second derivatives in y = log(inverse SINR), and the mixed one with own power.
            disturbance += band.noise[i]
            power, slowness = band.power[i], band.slowness[i]
            energy = band.energy_cost[i] * power
            slope = slowness * slowness * power / (power + disturbance)
            first = (band.time_cost[i] + energy) * slope
            second = first * (2 * slowness * power - disturbance) / (power + disturbance)
            mixed = energy * slope - second
            hessian[i, i] += second - 2 * energy * slope + energy * slowness
        for k in range(n):
            weight[k] = band.cross[i, k] * band.power[k] / disturbance
            hessian[k, k] += first * weight[k]
            hessian[max(i, k), min(i, k)] += mixed * weight[k] * (2 if k == i else 1)
            scaled = (second - first) * weight[k]
            for m in range(k + 1):
                hessian[k, m] += scaled * weight[m]


@kernel
def _newton_step(band: Band, n: int, stiffness: float, cost: float) -> float:
    """Leave a descent direction in `step` and the current point in `origin`; return the slope."""
    _fill_hessian(band, n, stiffness)
    factor, step = band.hessian, band.step
    for i in range(n):
        band.origin[i] = band.log_power[i]
        step[i] = -band.gradient[i]
        # A power that presses against its maximum moves on its own, or clipping could spoil the descent.
        if band.log_power[i] > _NEAR_FULL_POWER and band.gradient[i] <= 0:
            for k in range(n):
                if k != i:
                    factor[max(i, k), min(i, k)] = 0.0
    for i in range(n):
        factor[i, i] = max(factor[i, i], 1e-14 * cost)
        for k in range(i + 1, n):
            ratio = factor[k, i] / factor[i, i]
            step[k] -= ratio * step[i]
            for m in range(i + 1, k + 1):
                factor[k, m] -= ratio * factor[m, i]
    longest = _LONGEST_STEP
    for i in range(n - 1, -1, -1):
        for k in range(i + 1, n):
            step[i] -= factor[k, i] * step[k]
        step[i] /= factor[i, i]
        if step[i] < 0 or band.origin[i] <= _NEAR_FULL_POWER:
            longest = max(longest, abs(step[i]))
    slope = 0.0
    for i in range(n):
        step[i] *= _LONGEST_STEP / longest
        slope += band.gradient[i] * min(step[i], -band.origin[i])
    return min(slope, 0.0)
