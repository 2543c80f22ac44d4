"""A device's best shares, given what an upload costs. `device.py` states the value that they minimise."""

import math
from typing import NamedTuple

from mecmodels.kernels.jit import kernel
from mecmodels.problems.harvesting.allocation.device import OFF, ON, Device, Subproblem

_MOST_NEWTON_STEPS = 100
_CAP_ROUNDING = 1e-15
"""Of the cap. Without this slack, rounding would starve a CPU that needs less, once an upload fills the cap."""


class Shares(NamedTuple):
    value: float
    """Infinite if the subproblem allows no shares."""
    offload: float
    local: float
    cpu_on: bool


class _Offloading(NamedTuple):
    """Offloading a share f, and not dropping it, adds quadratic·f² + linear·f to the value and takes joules·f."""

    quadratic: float
    linear: float
    joules: float


@kernel
def best_shares(device: Device, subproblem: Subproblem, seconds: float, joules: float) -> Shares:
    """The global minimum of the value, if uploading everything takes `seconds` (infinite: no link) and `joules`.

    With the best local share for each offloaded one, the value has three smooth pieces. Each has at most one local
    minimum, so we compare those and the pieces' ends. Proof: docs/proofs/harvesting.md, "Shares for given powers".
    """
    linked = seconds < math.inf
    lowest = subproblem.min_offload
    max_offload = subproblem.max_offload if linked else 0.0
    energy_price, cap = subproblem.energy_price, subproblem.energy_cap
    quadratic = subproblem.offload_curvature + (device.delay_weight * seconds if linked else 0.0)
    linear = subproblem.offload_price + energy_price * joules - device.drop_cost
    vertex = -linear / (2 * quadratic) if quadratic > 0 else math.copysign(math.inf, -linear)
    best = Shares(value=math.inf, offload=0.0, local=0.0, cpu_on=False)

    # With the CPU off, the value is a parabola.
    highest = min(max_offload, cap / joules) if joules > 0 else max_offload
    if subproblem.cpu != ON and lowest <= highest:
        offload = max(lowest, min(highest, vertex))
        value = device.drop_cost + (quadratic * offload + linear) * offload
        best = Shares(value=value, offload=offload, local=0.0, cpu_on=False)

    spare_energy = cap - device.idle_energy
    highest = min(max_offload, spare_energy / joules) if joules > 0 else max_offload
    if subproblem.cpu == OFF or spare_energy < 0 or lowest > highest:
        return best

    # With the CPU on, the local share is the least of: the free one, all that is left, and what the cap allows.
    offloading = _Offloading(quadratic, linear, joules)
    free_local = _free_local_share(device, energy_price)
    free_meets_no_drops = 1 - free_local
    free_meets_cap = (cap - device.idle_energy / (1 - device.utilisation * free_local)) / joules
    first_crossing, second_crossing = _no_drops_meets_cap(device, cap, joules)
    for offload in (
        lowest,
        highest,
        vertex,
        free_meets_no_drops,
        free_meets_cap,
        first_crossing,
        second_crossing,
        _minimum_with_no_drops(device, energy_price, offloading, free_meets_no_drops),
        _minimum_at_the_cap(device, subproblem, offloading, highest),
    ):
        if not lowest <= offload <= highest:
            continue
        local = min(free_local, 1 - offload)
        cpu_budget = cap - joules * offload + _CAP_ROUNDING * cap
        if device.idle_energy > cpu_budget * (1 - device.utilisation * local) and device.utilisation > 0:
            affordable_utilisation = 1 - device.idle_energy / max(cpu_budget, device.idle_energy)
            local = max(0.0, affordable_utilisation / device.utilisation)
        idle_fraction = 1 - device.utilisation * local
        cpu_value = (device.local_delay * local + energy_price * device.idle_energy) / idle_fraction
        value = device.drop_cost * (1 - local) + cpu_value + (quadratic * offload + linear) * offload
        if value < best.value:
            best = Shares(value=value, offload=offload, local=local, cpu_on=True)
    return best


@kernel
def _congestion_cost(device: Device, energy_price: float) -> float:
    """β: one more unit of the local share m costs β / (1 − utilisation·m)², and saves `drop_cost`."""
    return device.local_delay + energy_price * device.idle_energy * device.utilisation


@kernel
def _free_local_share(device: Device, energy_price: float) -> float:
    """m₀: the value falls with the local share up to this point, and rises beyond it."""
    congestion = _congestion_cost(device, energy_price)
    if congestion >= device.drop_cost:
        return 0.0
    if congestion <= 0 or device.utilisation == 0:
        return device.max_local
    return min(device.max_local, (1 - math.sqrt(congestion / device.drop_cost)) / device.utilisation)


@kernel
def _no_drops_meets_cap(device: Device, cap: float, joules: float) -> tuple[float, float]:
    """The offloaded shares f at which nothing is dropped and the cap is met exactly; NaN if there are none.

    They solve idle_energy = (cap − joules·f)·(1 − utilisation·(1 − f)), which is a·f² + b·f + c = 0.
    """
    idle_fraction = 1 - device.utilisation
    a = joules * device.utilisation
    b = joules * idle_fraction - cap * device.utilisation
    c = device.idle_energy - cap * idle_fraction
    discriminant = b * b - 4 * a * c
    if discriminant < 0:
        return math.nan, math.nan
    # This form of the roots has no cancellation.
    pivot = -(b + math.copysign(math.sqrt(discriminant), b)) / 2
    return pivot / a, c / pivot


@kernel
def _minimum_with_no_drops(
    device: Device, energy_price: float, offloading: _Offloading, lowest: float
) -> float:
    """The offloaded share, from `lowest` to 1, of the local minimum along m + f = 1, if there is one.

    The slope is concave and rising if β ≥ 0, and convex otherwise. So Newton's method does not overshoot from
    the left in the first case, nor from the right in the second.
    """
    congestion = _congestion_cost(device, energy_price)
    offload = lowest if congestion >= 0 else 1.0
    direction = 1.0 if congestion >= 0 else -1.0
    for _ in range(_MOST_NEWTON_STEPS):
        stretch = 1 / (1 - device.utilisation * (1 - offload))
        offloading_slope = 2 * offloading.quadratic * offload + offloading.linear
        slope = offloading_slope + device.drop_cost - congestion * stretch**2
        curvature = 2 * offloading.quadratic + 2 * congestion * device.utilisation * stretch**3
        step = -slope / curvature
        if not step * direction > 1e-10 * offload or not lowest <= offload + step <= 1:
            break
        offload += step
    return offload


@kernel
def _minimum_at_the_cap(
    device: Device, subproblem: Subproblem, offloading: _Offloading, highest: float
) -> float:
    """The offloaded share of the minimum where the CPU gets all the energy that the upload leaves.

    The slope is convex and rising, so Newton's method does not overshoot from the right.
    """
    if offloading.joules == 0 or device.utilisation == 0:
        return highest
    congestion = _congestion_cost(device, subproblem.energy_price)
    # The stretch 1 / (1 − utilisation·m) is the CPU's energy over `idle_energy`, so it falls linearly with f.
    stretch_per_share = offloading.joules / device.idle_energy
    congestion_saved = stretch_per_share / device.utilisation * congestion
    offload = highest
    for _ in range(_MOST_NEWTON_STEPS):
        stretch = max(1.0, (subproblem.energy_cap - offloading.joules * offload) / device.idle_energy)
        drops_added = stretch_per_share / device.utilisation * device.drop_cost / stretch**2
        slope = 2 * offloading.quadratic * offload + offloading.linear - congestion_saved + drops_added
        curvature = 2 * offloading.quadratic + 2 * drops_added * stretch_per_share / stretch
        step = slope / curvature
        relative_step = step * max(stretch_per_share / stretch, 1 / offload)
        if not relative_step > 1e-10 or offload - step < subproblem.min_offload:
            break
        offload -= step
    return offload
