"""A device's best shares, given what an upload costs. `docs/harvesting.md` derives the candidates."""

import math
from typing import NamedTuple

from mecmodels.kernels.jit import kernel

EITHER = -1


class Device(NamedTuple):
    """One device in one slot, in units of the objective."""

    delay_weight: float
    drop_cost: float
    """Of dropping everything."""
    local_delay: float
    """The weighted delay of a request on an idle CPU."""
    utilisation: float
    """Of the CPU, if everything ran locally."""
    most_local: float
    idle_energy: float
    """Of a CPU that is on and has no requests."""
    nat_seconds: float
    """The upload time of everything, at one nat per second and hertz."""
    max_power: float


class Terms(NamedTuple):
    """What the rest of the system charges and allows. An offloaded share f pays `linear`·f + `quadratic`·f²."""

    energy_price: float
    energy_cap: float
    linear: float = 0.0
    quadratic: float = 0.0
    least: float = 0.0
    most: float = 1.0
    cpu: int = EITHER


@kernel
def best_shares(
    device: Device, terms: Terms, seconds: float, spent: float
) -> tuple[float, float, float, bool]:
    """The least value, its offloaded and local shares, and whether the CPU is on.

    Uploading everything takes `seconds` and `spent` joules. `seconds` is infinite if there is no link.
    """
    most = terms.most if seconds < math.inf else 0.0
    quadratic = terms.quadratic + (device.delay_weight * seconds if seconds < math.inf else 0.0)
    linear = terms.linear + terms.energy_price * spent - device.drop_cost
    vertex = -linear / (2 * quadratic) if quadratic > 0 else math.copysign(math.inf, -linear)
    best = math.inf, 0.0, 0.0, False
    highest = min(most, terms.energy_cap / spent) if spent > 0 else most
    if terms.cpu != 1 and terms.least <= highest:
        share = max(terms.least, min(highest, vertex))
        best = device.drop_cost + (quadratic * share + linear) * share, share, 0.0, False
    spare = terms.energy_cap - device.idle_energy
    highest = min(most, spare / spent) if spent > 0 else most
    if terms.cpu == 0 or spare < 0 or terms.least > highest:
        return best
    wanted = _wanted_local(device, terms.energy_price)
    first_corner, second_corner = _corners(device, terms.energy_cap, spent)
    for candidate in (
        terms.least,
        highest,
        vertex,
        1 - wanted,
        (terms.energy_cap - device.idle_energy / (1 - device.utilisation * wanted)) / spent,
        first_corner,
        second_corner,
        _stationary_with_no_drops(device, terms.energy_price, quadratic, linear, 1 - wanted),
        _stationary_at_the_cap(device, terms, quadratic, linear, spent, highest),
    ):
        if not terms.least <= candidate <= highest:
            continue
        local, room = min(wanted, 1 - candidate), terms.energy_cap - spent * candidate
        if device.idle_energy > room * (1 - device.utilisation * local) and device.utilisation > 0:
            local = max(0.0, (1 - device.idle_energy / max(room, device.idle_energy)) / device.utilisation)
        running = (device.local_delay * local + terms.energy_price * device.idle_energy) / (
            1 - device.utilisation * local
        )
        value = device.drop_cost * (1 - local) + running + (quadratic * candidate + linear) * candidate
        if value < best[0]:
            best = value, candidate, local, True
    return best


@kernel
def _congestion_cost(device: Device, energy_price: float) -> float:
    """β: one more unit of local share costs β / (1 − utilisation)²."""
    return device.local_delay + energy_price * device.idle_energy * device.utilisation


@kernel
def _wanted_local(device: Device, energy_price: float) -> float:
    """The value falls with the local share up to this point, and rises beyond it."""
    congestion = _congestion_cost(device, energy_price)
    if congestion >= device.drop_cost:
        return 0.0
    if congestion <= 0 or device.utilisation == 0:
        return device.most_local
    return min(device.most_local, (1 - math.sqrt(congestion / device.drop_cost)) / device.utilisation)


@kernel
def _corners(device: Device, cap: float, spent: float) -> tuple[float, float]:
    """The offloaded shares at which nothing is dropped and the cap is met exactly; NaN if there are none."""
    idle = 1 - device.utilisation
    a, b, c = (
        spent * device.utilisation,
        spent * idle - cap * device.utilisation,
        device.idle_energy - cap * idle,
    )
    discriminant = b * b - 4 * a * c
    if discriminant < 0:
        return math.nan, math.nan
    pivot = -(b + math.copysign(math.sqrt(discriminant), b)) / 2
    return pivot / a, c / pivot


@kernel
def _stationary_with_no_drops(
    device: Device, energy_price: float, quadratic: float, linear: float, lowest: float
) -> float:
    """The local minimum along local + offloaded = 1, if there is one.

    The slope is concave and rising if β ≥ 0, and convex otherwise. So Newton's method does not overshoot from
    the left in the first case, nor from the right in the second.
    """
    congestion = _congestion_cost(device, energy_price)
    share, direction = (lowest, 1) if congestion >= 0 else (1.0, -1)
    for _ in range(100):
        stretch = 1 / (1 - device.utilisation * (1 - share))
        slope = 2 * quadratic * share + linear + device.drop_cost - congestion * stretch**2
        step = -slope / (2 * quadratic + 2 * congestion * device.utilisation * stretch**3)
        if not step * direction > 1e-10 * share or not lowest <= share + step <= 1:
            break
        share += step
    return share


@kernel
def _stationary_at_the_cap(
    device: Device, terms: Terms, quadratic: float, linear: float, spent: float, highest: float
) -> float:
    """The minimum where the CPU gets all the energy that the upload leaves. The slope is convex and rising."""
    if spent == 0 or device.utilisation == 0:
        return highest
    congestion, trade = _congestion_cost(device, terms.energy_price), spent / device.idle_energy
    share = highest
    for _ in range(100):
        stretch = max(1.0, (terms.energy_cap - spent * share) / device.idle_energy)
        lost = trade / device.utilisation * device.drop_cost / stretch**2
        slope = 2 * quadratic * share + linear - trade / device.utilisation * congestion + lost
        step = slope / (2 * quadratic + 2 * lost * trade / stretch)
        if not step * max(trade / stretch, 1 / share) > 1e-10 or share - step < terms.least:
            break
        share -= step
    return share
