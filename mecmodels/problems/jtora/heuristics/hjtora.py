"""The paper's heuristic: local search over the two matroids by remove and exchange operations."""

import math
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from mecmodels.cochannel.links import Links
from mecmodels.cochannel.network import Network, Radio
from mecmodels.cochannel.newton import Band
from mecmodels.cochannel.power import PRECISION, pattern_cost
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.core.problem import Outcome, Run
from mecmodels.kernels.jit import kernel, runtime_int
from mecmodels.problems.jtora.allocation import network_of, solution_of
from mecmodels.problems.jtora.instance import JtoraInstance

EPSILON = 1e-3


def hjtora(
    instance: JtoraInstance,
    run: Run,
    *,
    epsilon: Annotated[float, Field(gt=0, allow_inf_nan=False)] = EPSILON,
) -> Outcome:
    network = network_of(instance.replace(interference="bounded"))
    return Outcome(solution_of(instance, network, local_search(network, epsilon, run.deadline)))


class _Decision(NamedTuple):
    kind_of_band: Ints
    reward: Floats
    load: Floats
    congestion: Floats
    grid: Ints
    station: Ints
    band: Ints
    station_load: Floats
    band_cost: Floats
    cost_with: Floats
    """[band, user, station]: the band's cost after that exchange; NaN until needed."""
    cost_without: Floats
    """[band, station]: the band's cost after that removal; NaN until needed."""
    pattern: Ints
    scratch: Band


def local_search(network: Network, epsilon: float, deadline: Deadline) -> Ints:
    """From the best single element, take the first remove, else the first exchange, that gains enough."""
    users, stations, bands = network.users, network.stations, network.bands
    decision = _Decision(
        network.kind_of_band,
        network.reward,
        network.load,
        network.congestion,
        network.empty_grid(),
        np.full(users, NONE),
        np.full(users, NONE),
        np.zeros(stations),
        np.zeros(bands),
        np.full((bands, users, stations), np.nan),
        np.full((bands, stations), np.nan),
        np.full(stations, NONE),
        Band.allocate(users, stations),
    )
    singles = Links.of(network).value[network.kind_of_band].transpose(1, 2, 0)
    user, station, band = map(int, np.unravel_index(singles.argmax(), singles.shape))
    if singles.max() <= 0:
        return decision.grid
    utility = _try(network.radio, decision, user, station, band, -math.inf)
    least_gain = max(epsilon / singles.size**2, PRECISION)  # Rounding is no improvement.
    while not deadline.expired() and (gain := _step(network.radio, decision, least_gain * utility)):
        utility += gain
    return decision.grid


@kernel
def _step(radio: Radio, decision: _Decision, needed: float) -> float:
    nowhere = runtime_int(NONE)
    for user in range(len(decision.station)):
        if decision.station[user] != NONE:
            gain = _try(radio, decision, user, nowhere, nowhere, needed)
            if gain:
                return gain
    bands, stations = decision.grid.shape
    for user, station, band in np.ndindex((len(decision.station), stations, bands)):
        if decision.grid[band, station] != user:
            gain = _try(radio, decision, user, station, band, needed)
            if gain:
                return gain
    return 0.0


@kernel
def _try(radio: Radio, decision: _Decision, user: int, station: int, band: int, needed: float) -> float:
    """Move a user to a slot, dropping its occupant, or to none. Return the gain; if too small, stay: 0."""
    old_station, old_band = decision.station[user], decision.band[user]
    dropped = NONE if band == NONE else decision.grid[band, station]
    gain = leaving = arriving = 0.0
    if band != NONE:
        arriving = decision.load[user] - (0.0 if dropped == NONE else decision.load[dropped])
        gain += decision.reward[user] - (0.0 if dropped == NONE else decision.reward[dropped])
        if math.isnan(decision.cost_with[band, user, station]):
            decision.cost_with[band, user, station] = _band_cost(radio, decision, band, user, station)
        gain += decision.band_cost[band] - decision.cost_with[band, user, station]
    if old_band != NONE:
        leaving = decision.load[user]
        gain -= decision.reward[user] + _congestion_rise(decision, old_station, 0.0, -leaving)
        if old_band != band:
            if math.isnan(decision.cost_without[old_band, old_station]):
                cost = _band_cost(radio, decision, old_band, user, runtime_int(NONE))
                decision.cost_without[old_band, old_station] = cost
            gain += decision.band_cost[old_band] - decision.cost_without[old_band, old_station]
    if band != NONE:
        gain -= _congestion_rise(decision, station, -leaving if station == old_station else 0.0, arriving)
    if not gain > needed:
        return 0.0

    if dropped != NONE:
        decision.station[dropped] = decision.band[dropped] = NONE
    decision.station[user], decision.band[user] = station, band
    if old_band != NONE:
        _write(radio, decision, old_band, old_station, runtime_int(NONE), -leaving)
    if band != NONE:
        _write(radio, decision, band, station, user, arriving)
    return gain


@kernel
def _congestion_rise(decision: _Decision, station: int, earlier: float, change: float) -> float:
    before = decision.station_load[station] + earlier
    return float(decision.congestion[station] * ((before + change) ** 2 - before**2))


@kernel
def _band_cost(radio: Radio, decision: _Decision, band: int, user: int, station: int) -> float:
    """The band's cost with `user` at `station` and nowhere else."""
    for other, occupant in enumerate(decision.grid[band]):
        decision.pattern[other] = user if other == station else NONE if occupant == user else occupant
    kind = decision.kind_of_band[band]
    return pattern_cost(radio, kind, decision.pattern, decision.scratch, math.inf, PRECISION)[1]


@kernel
def _write(radio: Radio, decision: _Decision, band: int, station: int, user: int, load_change: float) -> None:
    decision.grid[band, station] = user
    decision.station_load[station] += load_change
    decision.band_cost[band] = _band_cost(radio, decision, band, user, station)
    for other in range(decision.grid.shape[1]):
        decision.cost_without[band, other] = math.nan
        for candidate in range(len(decision.station)):
            decision.cost_with[band, candidate, other] = math.nan
