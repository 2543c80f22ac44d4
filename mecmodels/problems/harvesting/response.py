"""A device's best response: its shares and powers on a group of subcarriers.

`gains` are the group's SNRs at full power: positive, and falling. The powers worth using lie on one *curve*.
From position 0 to 1 it water-fills up to full power. From 1 to n it switches the best subcarriers off again,
which wastes energy, and pays only if energy is rewarded.
"""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.kernels.heap import push, replace_first
from mecmodels.kernels.jit import kernel, runtime_int
from mecmodels.problems.harvesting.shares import Device, Terms, best_shares

MOST_LISTED = 14
"""The most subcarriers whose groups are all priced."""

_MOST_SPLITS = 20_000
_BOUND, _START, _END, _START_RATE, _START_POWER, _END_RATE, _END_POWER = range(7)


class Scratch(NamedTuple):
    arcs: Floats
    """A binary heap by bound, with two spare rows at its end."""
    group: Floats
    powers: Floats
    floors: Floats
    """[group]: a lower bound on its value."""

    @classmethod
    def for_up_to(cls, subcarriers: int) -> "Scratch":
        arcs = np.empty((_MOST_SPLITS + subcarriers + 3, 7))
        return cls(
            arcs, np.empty(subcarriers), np.empty(subcarriers), np.empty(2 ** min(subcarriers, MOST_LISTED))
        )


@kernel
def _height(gains: Floats, position: float) -> float:
    """Of the water above the best subcarrier's floor."""
    return math.expm1(position * math.log1p(gains[0] * (1 + _floor(gains, len(gains) - 1)))) / float(gains[0])


@kernel
def _floor(gains: Floats, channel: int) -> float:
    return float((gains[0] - gains[channel]) / gains[channel] / gains[0])


@kernel
def link_at(gains: Floats, position: float, powers: Floats) -> tuple[float, float]:
    """The rate in nats and the total power. Fills in `powers`, as shares of the maximum."""
    rate = power = 0.0
    height = _height(gains, position) if 0 < position < 1 else 0.0
    for channel in range(len(gains)):
        share = channel + 2 - position if position >= 1 else height - _floor(gains, channel)
        powers[channel] = share = min(1.0, max(0.0, share))
        if share > 0:
            rate, power = rate + math.log1p(gains[channel] * share), power + share
    return rate, power


@kernel
def shares_on(device: Device, terms: Terms, rate: float, power: float) -> tuple[float, float, float, bool]:
    if rate == 0:
        return best_shares(device, terms, math.inf, 0.0)
    energy = device.nat_seconds / rate * power * device.max_power
    return best_shares(device, terms, device.nat_seconds / rate, energy)


@kernel
def best_position(
    device: Device, terms: Terms, gains: Floats, target: float, tolerance: float, scratch: Scratch
) -> tuple[float, float, float]:
    """A lower bound on the value, the best value found, and its position; 0 stands for sending nothing.

    Bisects the arc with the lowest bound, until the bound is within `tolerance` of the best value or of `target`.
    """
    best, best_at, size = shares_on(device, terms, 0.0, 0.0)[0], 0.0, runtime_int(0)
    if len(gains) == 0 or terms.most == 0:
        return best, best, best_at
    heap, left, right = scratch.arcs, scratch.arcs[-2], scratch.arcs[-1]
    rate = power = 0.0
    for end in range(1, len(gains) + 1 if terms.energy_price < 0 else 2):
        next_rate, next_power = link_at(gains, float(end), scratch.powers)
        _store(left, end - 1.0, float(end), rate, power, next_rate, next_power)
        left[_BOUND] = _arc_bound(device, terms, gains, left)
        push(heap, size, left)
        rate, power, size = next_rate, next_power, size + 1
        value = shares_on(device, terms, rate, power)[0]
        if value < best:
            best, best_at = value, float(end)
    arc = heap[0]
    for _ in range(_MOST_SPLITS):
        if arc[_BOUND] >= min(best, target) - tolerance or arc[_END] - arc[_START] < 1e-14 * arc[_END]:
            break
        middle = (arc[_START] + arc[_END]) / 2
        rate, power = link_at(gains, middle, scratch.powers)
        value = shares_on(device, terms, rate, power)[0]
        if value < best:
            best, best_at = value, middle
        _store(left, arc[_START], middle, arc[_START_RATE], arc[_START_POWER], rate, power)
        _store(right, middle, arc[_END], rate, power, arc[_END_RATE], arc[_END_POWER])
        left[_BOUND], right[_BOUND] = (
            _arc_bound(device, terms, gains, left),
            _arc_bound(device, terms, gains, right),
        )
        replace_first(heap, size, left)
        push(heap, size, right)
        size += 1
    return min(arc[_BOUND], best), best, best_at


@kernel
def _store(
    arc: Floats, start: float, end: float, rate: float, power: float, end_rate: float, end_power: float
) -> None:
    arc[_START], arc[_START_RATE], arc[_START_POWER] = start, rate, power
    arc[_END], arc[_END_RATE], arc[_END_POWER] = end, end_rate, end_power


@kernel
def _arc_bound(device: Device, terms: Terms, gains: Floats, arc: Floats) -> float:
    """Give the whole arc its highest rate, and any energy in its range."""
    rate, joules = max(arc[_START_RATE], arc[_END_RATE]), device.nat_seconds * device.max_power
    if rate == 0:
        return shares_on(device, terms, 0.0, 0.0)[0]
    at_start = arc[_START_POWER] / arc[_START_RATE] if arc[_START_RATE] > 0 else 1 / gains[0]
    # Power per nat rises while water-filling. Later it is quasi-convex, so highest at an end of the arc.
    seconds, least = (
        device.nat_seconds / rate,
        joules * (at_start if arc[_END] <= 1 else arc[_END_POWER] / rate),
    )
    bound = best_shares(device, terms, seconds, least)[0]
    if terms.energy_price >= 0:
        return bound
    most = joules * max(at_start, arc[_END_POWER] / arc[_END_RATE])
    bound = min(bound, best_shares(device, terms, seconds, most)[0])
    # An energy in between is best only if it just fills the cap. The shares then minimise the cost alone.
    for cpu in range(2):
        if terms.cpu != 1 - cpu:
            unpriced = Terms(0.0, math.inf, terms.linear, terms.quadratic, terms.least, terms.most, cpu)
            cost, offload, local, _ = best_shares(device, unpriced, seconds, 0.0)
            room = terms.energy_cap - cpu * device.idle_energy / (1 - device.utilisation * local)
            if least * offload <= room <= most * offload:
                bound = min(bound, cost + terms.energy_price * terms.energy_cap)
    return bound
