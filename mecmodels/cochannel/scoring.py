"""The values of many placements at their optimal powers, for a user's own search."""

import math
import threading
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.network import Network, Radio
from mecmodels.cochannel.power.band import Band
from mecmodels.cochannel.power.costs import pattern_cost
from mecmodels.core.arrays import NONE, Bools, Floats, Ints
from mecmodels.kernels.jit import kernel

_TOLERANCE = 1e-9


class _Data(NamedTuple):
    """As in `Network`."""

    radio: Radio
    kind_of_band: Ints
    reward: Floats
    required: Bools
    load: Floats
    congestion: Floats


class _Memory(NamedTuple):
    grid: Ints
    station_load: Floats
    band: Band
    last_grid: Ints
    last_cost: Floats
    """[band]: of its pattern in `last_grid`. A local search leaves most bands as they were."""


class Scorer(threading.local):
    """Each thread that uses it gets scratch memory of its own."""

    def __init__(self, network: Network) -> None:
        self._data = _Data(*(getattr(network, name) for name in _Data._fields))
        self._memory = _Memory(
            grid=network.empty_grid(),
            station_load=np.zeros(network.stations),
            band=Band.allocate(network.users, network.stations),
            last_grid=network.empty_grid(),
            last_cost=np.zeros(network.bands),
        )

    def __call__(self, stations: Ints, bands: Ints) -> Floats:
        """Both are [candidate, user], and within range. An infeasible candidate's value is NaN."""
        values = np.empty(len(stations))
        # The copies have one memory layout, so that the kernel is compiled only once.
        _score_each(
            self._data, np.array(stations, order="C"), np.array(bands, order="C"), self._memory, values
        )
        return values


@kernel
def _score_each(data: _Data, stations: Ints, bands: Ints, memory: _Memory, values: Floats) -> None:
    for candidate in range(len(values)):
        value = _place_users(data, stations[candidate], bands[candidate], memory)
        for band in range(len(memory.grid)):
            if value > -math.inf:
                value -= _band_cost(data, band, memory)
        values[candidate] = value if value > -math.inf else math.nan


@kernel
def _place_users(data: _Data, stations: Ints, bands: Ints, memory: _Memory) -> float:
    """Fill in the grid, and return the rewards less the congestion; minus infinity if it is no grid."""
    grid, station_load = memory.grid, memory.station_load
    for station in range(len(station_load)):
        station_load[station] = 0.0
        for band in range(len(grid)):
            grid[band, station] = NONE
    value = 0.0
    for user in range(len(stations)):
        station, band = stations[user], bands[user]
        if station == NONE and band == NONE and not data.required[user]:
            continue
        if station == NONE or band == NONE or grid[band, station] != NONE:
            return -math.inf
        grid[band, station] = user
        station_load[station] += data.load[user]
        value += data.reward[user]
    for station in range(len(station_load)):
        value -= data.congestion[station] * station_load[station] ** 2
    return value


@kernel
def _band_cost(data: _Data, band: int, memory: _Memory) -> float:
    pattern, last_pattern = memory.grid[band], memory.last_grid[band]
    changed = False
    for station in range(len(pattern)):
        changed |= pattern[station] != last_pattern[station]
        last_pattern[station] = pattern[station]
        if pattern[station] != NONE:
            # Always start at full power, so that no digit of a score depends on earlier candidates.
            memory.band.warm_start[pattern[station], station] = 0.0
    if changed:
        cost = pattern_cost(data.radio, data.kind_of_band[band], pattern, memory.band, math.inf, _TOLERANCE)
        memory.last_cost[band] = cost.upper
    return float(memory.last_cost[band])
