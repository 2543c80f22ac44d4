"""The projected Newton direction in the log-powers. It decides how fast the bound closes, never if it holds."""

from mecmodels.cochannel.power.band import Band, interference
from mecmodels.kernels.jit import kernel

_LONGEST_STEP = 3.0
_NEAR_FULL_POWER = -1e-4
_LEAST_PIVOT = 1e-14  # As a share of the cost.


@kernel
def fill_hessian(band: Band, n: int, penalty_weight: float) -> None:
    """Set `hessian` at the point where `radio_cost` and `add_caps` were last called.

    Each link's term depends on the others only through y = ln(disturbance / own power), or for a cap through
    y = ln(interference). `first` and `second` are its derivatives in y, and the chain rule does the rest.
    """
    hessian = band.hessian
    for i in range(n):
        for k in range(i + 1):
            hessian[i, k] = 0.0
    for i in range(n):
        link = band.links[i]
        if link.min_sinr > 0:
            if link.next_multiplier == 0:
                continue
            disturbance = interference(band, n, i)
            first = link.next_multiplier
            second = penalty_weight
            mixed = 0.0
        elif link.time_cost == 0:  # Its cost is linear in the others' powers.
            for k in range(n):
                hessian[k, k] += link.energy_cost * band.cross[i, k] * band.links[k].power
            continue
        else:
            disturbance = interference(band, n, i) + link.noise
            power = link.power
            inverse_rate = link.inverse_rate
            inverse_rate_slope = inverse_rate * inverse_rate * power / (power + disturbance)
            energy = link.energy_cost * power
            first = (link.time_cost + energy) * inverse_rate_slope
            second = first * (2 * inverse_rate * power - disturbance) / (power + disturbance)
            mixed = energy * inverse_rate_slope - second  # In its own log-power and ln(disturbance).
            hessian[i, i] += second - 2 * energy * inverse_rate_slope + energy * inverse_rate
        for k in range(n):
            share = band.cross[i, k] * band.links[k].power / disturbance
            band.links[k].disturbance_share = share
            hessian[k, k] += first * share
            if k == i:
                hessian[i, i] += mixed * share * 2
            else:
                hessian[max(i, k), min(i, k)] += mixed * share
            curvature = (second - first) * share
            for m in range(k + 1):
                hessian[k, m] += curvature * band.links[m].disturbance_share


@kernel
def choose_step(band: Band, n: int, cost: float) -> float:
    """After `fill_hessian`: set `step` to a descent direction from `step_origin`; return the slope along it."""
    for i in range(n):
        link = band.links[i]
        link.step_origin = link.log_power
        link.right_side = -link.gradient
        for k in range(i + 1):
            band.factor[i, k] = band.hessian[i, k]
    for i in range(n):
        # A power that presses against its maximum moves on its own, or clipping could spoil the descent.
        if band.links[i].log_power > _NEAR_FULL_POWER and band.links[i].gradient <= 0:
            for k in range(n):
                if k != i:
                    band.factor[max(i, k), min(i, k)] = 0.0
    _solve_for_step(band, n, _LEAST_PIVOT * cost)

    longest = _LONGEST_STEP
    for i in range(n):
        link = band.links[i]
        if link.step < 0 or link.step_origin <= _NEAR_FULL_POWER:  # Other steps are clipped anyway.
            longest = max(longest, abs(link.step))
    slope = 0.0
    for i in range(n):
        link = band.links[i]
        link.step *= _LONGEST_STEP / longest
        slope += link.gradient * min(link.step, -link.step_origin)
    return min(slope, 0.0)


@kernel
def _solve_for_step(band: Band, n: int, least_pivot: float) -> None:
    """Solve `factor · step = right_side` by symmetric Gaussian elimination."""
    factor, links = band.factor, band.links
    for i in range(n):
        factor[i, i] = max(factor[i, i], least_pivot)
        for k in range(i + 1, n):
            ratio = factor[k, i] / factor[i, i]
            links[k].right_side -= ratio * links[i].right_side
            for m in range(i + 1, k + 1):
                factor[k, m] -= ratio * factor[m, i]
    for i in range(n - 1, -1, -1):
        remainder = links[i].right_side
        for k in range(i + 1, n):
            remainder -= factor[k, i] * links[k].step
        links[i].step = remainder / factor[i, i]
