"""A box of rates R and powers per nat q, and what a device's value is at least within it.

Powers matter only through those two. Proof: docs/proofs/harvesting.md, "The bound on a box".
"""

import math
from typing import NamedTuple

from mecmodels.kernels.jit import kernel
from mecmodels.problems.harvesting.allocation.device import Device, Subproblem
from mecmodels.problems.harvesting.allocation.response import least_value


class Box(NamedTuple):
    min_rate: float
    max_rate: float
    min_per_nat: float
    max_per_nat: float


class Chord(NamedTuple):
    """Over the box's rates, a value is at least at_max_rate + slope·(1/R − 1/max_rate)."""

    at_max_rate: float
    slope: float


@kernel
def value_in_box(device: Device, subproblem: Subproblem, box: Box, rate: float) -> float:
    """The least value at this rate, with any of the box's powers per nat."""
    joules = device.nat_seconds * device.max_power
    seconds = device.nat_seconds / rate
    return least_value(device, subproblem, seconds, joules * box.min_per_nat, joules * box.max_per_nat)


@kernel
def chord_below(device: Device, subproblem: Subproblem, box: Box) -> Chord:
    """`value_in_box` is concave and rising in 1/R."""
    at_max_rate = value_in_box(device, subproblem, box, box.max_rate)
    if at_max_rate == math.inf or not 0 < box.min_rate < box.max_rate:
        return Chord(at_max_rate, 0.0)
    rise = value_in_box(device, subproblem, box, box.min_rate) - at_max_rate
    width = 1 / box.min_rate - 1 / box.max_rate
    return Chord(at_max_rate, rise / width if rise > 0 and width > 0 else 0.0)


@kernel
def chord_at_top(device: Device, subproblem: Subproblem, box: Box) -> Chord:
    """Energy, which must not be rewarded, is paid at the highest power per nat, but meets its cap at the lowest."""
    extra_joules = device.nat_seconds * device.max_power * (box.max_per_nat - box.min_per_nat)
    surcharged = Subproblem(
        energy_price=subproblem.energy_price,
        energy_cap=subproblem.energy_cap,
        offload_price=subproblem.offload_price + subproblem.energy_price * extra_joules,
        offload_curvature=subproblem.offload_curvature,
        min_offload=subproblem.min_offload,
        max_offload=subproblem.max_offload,
        cpu=subproblem.cpu,
    )
    return chord_below(device, surcharged, box)


@kernel
def chord_value(chord: Chord, box: Box, rate: float) -> float:
    return chord.at_max_rate + (chord.slope * (1 / rate - 1 / box.max_rate) if chord.slope > 0 else 0.0)


@kernel
def cheapest_rate(chord: Chord, box: Box, rate_price: float) -> tuple[float, float]:
    """The minimum of the chord + rate_price·R, and the rate at which it lies."""
    rate = box.max_rate
    if rate_price * rate * rate > chord.slope:
        rate = max(box.min_rate, math.sqrt(chord.slope / rate_price))
    return chord_value(chord, box, rate) + rate_price * rate, rate
