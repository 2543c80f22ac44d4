"""The cost of a pattern at its optimal powers, and those powers."""

import math

import numpy as np

from mecmodels.cochannel.network import Network, Placement, Radio, of_members
from mecmodels.cochannel.newton import Band, minimise, received
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.kernels.jit import kernel, runtime_int

PRECISION = 1e-11
"""Relative distance between a pattern's cost and its lower bound."""

_LENIENCE = 1 + 1e-13  # Rounding must not turn a rate that is just met into a proof of infeasibility.
_WHISPER = 1e-11


@kernel
def gather(radio: Radio, kind: int, band: Band, n: int) -> bool:
    """Fill in the `n` links named by `band.user` and `band.station`; False if one has no signal."""
    for i in range(n):
        user, station = band.user[i], band.station[i]
        signal = radio.snr[kind, user, station]
        if not signal > 1e-300:
            return False
        band.noise[i] = 1 / signal
        band.time_cost[i] = radio.time_cost[user]
        band.energy_cost[i] = radio.energy_cost[user]
        band.target[i] = radio.min_sinr[user]
        for k in range(n):
            band.cross[i, k] = radio.snr[kind, band.user[k], station] * band.noise[i]
        band.cross[i, i] = 0.0
    return True


@kernel
def optimise(radio: Radio, band: Band, n: int, cutoff: float, tolerance: float) -> tuple[float, float]:
    """Bound the cost of the gathered links from below and above; infinite if no powers are feasible."""
    if radio.full_power_interference:
        for i in range(n):
            for k in range(n):
                band.noise[i] += band.cross[i, k]
                band.cross[i, k] = 0.0
    if not _eliminate_rate_users(band, n):
        return math.inf, math.inf
    return minimise(band, n, cutoff, tolerance)


@kernel
def _eliminate_rate_users(band: Band, n: int) -> bool:
    """Turn each row with a target into that user's least power, `noise + cross · power`, by Gauss-Jordan."""
    for c in range(n):
        if band.target[c] == 0:
            continue
        # All pivots are positive exactly when the coupling's spectral radius is below 1.
        pivot = _LENIENCE / band.target[c] - band.cross[c, c]
        if not pivot > 0:
            return False
        band.cross[c, c] = 0.0
        band.noise[c] /= pivot
        for k in range(n):
            band.cross[c, k] /= pivot
        for i in range(n):
            exposure = band.cross[i, c]
            band.cross[i, c] = 0.0
            band.noise[i] += exposure * band.noise[c]
            for k in range(n):
                band.cross[i, k] += exposure * band.cross[c, k]
    for c in range(n):
        band.room[c] = 1 - band.noise[c]
        if band.target[c] > 0 and not band.room[c] > 0:
            return False
    return True


@kernel
def pattern_cost(
    radio: Radio, kind: int, pattern: Ints, band: Band, cutoff: float, tolerance: float
) -> tuple[float, float]:
    """Bound a pattern's cost from below and above, giving up once the lower bound reaches `cutoff`."""
    n = runtime_int(0)
    for station in range(len(pattern)):
        if pattern[station] != NONE:
            band.user[n] = pattern[station]
            band.station[n] = station
            n += 1
    if not gather(radio, kind, band, n):
        return math.inf, math.inf
    return optimise(radio, band, n, cutoff, tolerance)


@kernel
def _price_patterns(
    radio: Radio, kinds: Ints, patterns: Ints, band: Band, costs: Floats, powers: Floats
) -> None:
    for p in range(len(kinds)):
        costs[0, p], costs[1, p] = pattern_cost(radio, kinds[p], patterns[p], band, math.inf, PRECISION)
        if costs[1, p] < math.inf:
            n = runtime_int(0)
            for user in patterns[p]:
                n += user != NONE
            _read_powers(band, n, powers[p])


@kernel
def _read_powers(band: Band, n: int, by_station: Floats) -> None:
    for i in range(n):
        if band.time_cost[i] == 0 and band.target[i] == 0:
            # The infimum at power 0 is not attained: send so little that no cost and no cap notices.
            band.power[i] = _WHISPER * min(1.0, band.noise[i])
            for k in range(n):
                if band.cross[k, i] > 0:
                    band.power[i] = min(band.power[i], _WHISPER * band.noise[k] / band.cross[k, i])
    for i in range(n):
        power = band.noise[i] + received(band, n, i) if band.target[i] > 0 else band.power[i]
        by_station[band.station[i]] = min(1.0, power)


def price_patterns(radio: Radio, kinds: Ints, patterns: Ints) -> tuple[Floats, Floats, Floats]:
    """Return each pattern's lower bound, its cost, and its powers by station."""
    costs, powers = np.empty((2, len(kinds))), np.zeros(patterns.shape)
    band = Band.allocate(*radio.snr.shape[1:])
    _price_patterns(radio, np.array(kinds), np.array(patterns, order="C"), band, costs, powers)
    return costs[0], costs[1], powers


def optimal_powers(network: Network, grid: Ints) -> Floats:
    """Each user's share of its maximum power; 0 if it is not served, or its band has no feasible powers."""
    by_slot = price_patterns(network.radio, network.kind_of_band, grid)[2]
    powers = np.zeros(network.users)
    powers[grid[grid != NONE]] = by_slot[grid != NONE]
    return powers


def completed_powers(network: Network, placement: Placement) -> Floats:
    """The optimal powers; full power for a placed user whom no power helps, so the evaluator can say why."""
    placed = (placement.station != NONE) & (placement.band != NONE)
    powers = optimal_powers(
        network, network.grid(Placement(np.where(placed, placement.station, NONE), placement.band))
    )
    return np.where(powers > 0, powers, placed)


def grid_value(network: Network, grid: Ints) -> float:
    """The value of a grid at optimal powers; minus infinity if it is infeasible."""
    if network.required[grid[grid != NONE]].sum() < network.required.sum():
        return -math.inf
    costs = price_patterns(network.radio, network.kind_of_band, grid)[1]
    congestion = network.congestion @ of_members(network.load, grid).sum(axis=0) ** 2
    return float(of_members(network.reward, grid).sum() - costs.sum() - congestion)
