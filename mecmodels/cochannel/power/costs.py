"""The cost of patterns and grids at their optimal powers, and those powers."""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.network import Network, Placement, Radio, of_members
from mecmodels.cochannel.power.band import Band, interference, load_links, weigh
from mecmodels.cochannel.power.minimise import CostBounds, minimise
from mecmodels.core.arrays import NONE, Bools, Floats, Ints
from mecmodels.kernels.jit import kernel, runtime_int

PRECISION = 1e-11
"""Relative distance between a pattern's cost and its lower bound."""

NEGLIGIBLE_SNR = 1e-11
"""A signal that no cost and no other user notices."""

_HARMLESS_SNR = 1e-9
_FAINT_SINR = 1e-8
_LAST_PLACE = 2.0**-52


class PowerControl(NamedTuple):
    """The `CostBounds` of several patterns, and the powers that attain the upper ones."""

    lower: Floats
    upper: Floats
    power: Floats
    """[pattern, station], or [set, place]."""


@kernel
def pattern_cost(
    radio: Radio, kind: int, pattern: Ints, band: Band, cutoff: float, tolerance: float
) -> CostBounds:
    """Bound a pattern's cost by `minimise`, which gives up once the lower bound reaches `cutoff`."""
    n = runtime_int(0)
    for station in range(len(pattern)):
        if pattern[station] != NONE:
            band.links[n].user = pattern[station]
            band.links[n].station = station
            n += 1
    if not load_links(radio, kind, band, n):
        return CostBounds(math.inf, math.inf)
    return minimise(radio, band, n, cutoff, tolerance)


class LinkSets(NamedTuple):
    """Sets of links that each share a band, as [set, place]. A place with the user `NONE` is empty."""

    kind: Ints
    user: Ints
    station: Ints
    weight: Floats
    """Each link's θ in Jensen's inequality; 1 for its true cost."""


def control_powers(radio: Radio, kinds: Ints, patterns: Ints, tolerance: float = PRECISION) -> PowerControl:
    """Optimise each of `patterns[pattern, station]` to `tolerance`, on a band of its kind."""
    stations = np.tile(np.arange(patterns.shape[1]), (len(patterns), 1))
    return control_sets(radio, LinkSets(kinds, patterns, stations, np.ones(patterns.shape)), tolerance)


def have_powers(radio: Radio, kinds: Ints, patterns: Ints) -> Bools:
    """Whether each pattern is feasible. That takes no optimisation."""
    return np.isfinite(control_powers(radio, kinds, patterns, tolerance=math.inf).lower)


def control_sets(radio: Radio, sets: LinkSets, tolerance: float) -> PowerControl:
    _, users, stations = radio.snr.shape
    result = PowerControl(np.empty(len(sets.kind)), np.empty(len(sets.kind)), np.zeros(sets.user.shape))
    # The copies have one memory layout, so that the kernel is compiled only once.
    sets = LinkSets._make(np.array(values, order="C") for values in sets)
    _control_each(radio, sets, Band.allocate(users, stations), tolerance, result)
    return result


@kernel
def _control_each(radio: Radio, sets: LinkSets, band: Band, tolerance: float, result: PowerControl) -> None:
    for index, kind in enumerate(sets.kind):
        n = runtime_int(0)
        for place, user in enumerate(sets.user[index]):
            if user != NONE:
                link = band.links[n]
                link.user, link.station, link.weight = (
                    user,
                    sets.station[index, place],
                    sets.weight[index, place],
                )
                link.place = place
                n += 1
        cost = CostBounds(math.inf, math.inf)
        if load_links(radio, kind, band, n):
            weigh(band, n)
            cost = minimise(radio, band, n, math.inf, tolerance)
        result.lower[index] = cost.lower
        result.upper[index] = cost.upper
        if cost.upper < math.inf:
            _read_powers(band, n, result.power[index])


@kernel
def _read_powers(band: Band, n: int, by_place: Floats) -> None:
    for i in range(n):
        link = band.links[i]
        if link.time_cost == 0 and link.min_sinr == 0:
            # The infimum at power 0 is not attained: send so little that no cost and no cap notices.
            link.power = min(
                NEGLIGIBLE_SNR * min(1.0, link.noise), _power_heard_at(NEGLIGIBLE_SNR, band, n, i)
            )
    for i in range(n):
        link = band.links[i]
        if link.min_sinr == 0 and link.time_cost <= _FAINT_SINR * link.energy_cost * link.power:
            # Its cost hardly depends on its power. So take one at which 1 + SINR is a double, and log(1 + SINR) exact.
            step = _LAST_PLACE * (link.noise + interference(band, n, i))
            if step <= link.power < _FAINT_SINR / _LAST_PLACE * step:
                link.power = np.floor(link.power / step) * step
            elif link.power < step <= min(1.0, _power_heard_at(_HARMLESS_SNR, band, n, i)):
                link.power = step
    for i in range(n):
        link = band.links[i]
        power = link.noise + interference(band, n, i) if link.min_sinr > 0 else link.power
        by_place[link.place] = min(1.0, power)


@kernel
def _power_heard_at(snr: float, band: Band, n: int, sender: int) -> float:
    """The least power at which the sender reaches that SNR at another link's station."""
    power = math.inf
    for k in range(n):
        if band.cross[k, sender] > 0:
            power = min(power, snr * band.links[k].noise / band.cross[k, sender])
    return power


def optimal_powers(network: Network, grid: Ints) -> Floats:
    """Each user's share of its maximum power; 0 if it is not served, or its band has no feasible powers."""
    by_slot = control_powers(network.radio, network.kind_of_band, grid).power
    taken = grid != NONE
    powers = np.zeros(network.users)
    powers[grid[taken]] = by_slot[taken]
    return powers


def completed_powers(network: Network, placement: Placement) -> Floats:
    """The optimal powers; full power for a placed user whom no power helps, so the evaluator can say why."""
    placed = (placement.station != NONE) & (placement.band != NONE)
    station = np.where(placed, placement.station, NONE)
    powers = optimal_powers(network, network.grid(Placement(station, placement.band)))
    fallback = np.where(placed, 1.0, 0.0)
    return np.where(powers > 0, powers, fallback)


def grid_value(network: Network, grid: Ints) -> float:
    """The value of a grid at optimal powers; minus infinity if it is infeasible."""
    served = grid[grid != NONE]
    if np.count_nonzero(network.required[served]) < np.count_nonzero(network.required):
        return -math.inf
    costs = control_powers(network.radio, network.kind_of_band, grid).upper
    station_load = of_members(network.load, grid).sum(axis=0)
    congestion = network.congestion @ station_load**2
    return float(of_members(network.reward, grid).sum() - costs.sum() - congestion)
