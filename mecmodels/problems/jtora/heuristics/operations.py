"""hJTORA's two operations and their gains.

*Remove* makes a user local. *Exchange* moves a user to a slot, and makes the slot's occupant local.
"""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.network import Network, Radio
from mecmodels.cochannel.power.band import Band
from mecmodels.cochannel.power.costs import PRECISION, pattern_cost
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.kernels.jit import kernel, runtime_int


class BandCosts(NamedTuple):
    """The bands' radio costs. Those after an operation are NaN until they are needed."""

    current: Floats
    """[band]"""
    after_exchange: Floats
    """[band, user, station]"""
    after_removal: Floats
    """[band, station]"""


class PowerSolver(NamedTuple):
    """What it takes to cost a band."""

    radio: Radio
    kind_of_band: Ints
    trial_pattern: Ints
    memory: Band


class Decision(NamedTuple):
    """An offloading decision, with the network's data."""

    reward: Floats
    load: Floats
    congestion: Floats
    grid: Ints
    station: Ints
    """[user]"""
    band: Ints
    """[user]"""
    station_load: Floats
    costs: BandCosts
    solver: PowerSolver

    @classmethod
    def all_local(cls, network: Network) -> "Decision":
        users, stations, bands = network.users, network.stations, network.bands
        return cls(
            reward=network.reward,
            load=network.load,
            congestion=network.congestion,
            grid=network.empty_grid(),
            station=np.full(users, NONE),
            band=np.full(users, NONE),
            station_load=np.zeros(stations),
            costs=BandCosts(
                current=np.zeros(bands),
                after_exchange=np.full((bands, users, stations), np.nan),
                after_removal=np.full((bands, stations), np.nan),
            ),
            solver=PowerSolver(
                radio=network.radio,
                kind_of_band=network.kind_of_band,
                trial_pattern=np.full(stations, NONE),
                memory=Band.allocate(users, stations),
            ),
        )


class Operation(NamedTuple):
    """A remove has `NONE` as its station and band."""

    user: int
    station: int
    band: int
    gain: float


def apply(decision: Decision, operation: Operation) -> None:
    user, station, band, _ = operation
    if decision.station[user] != NONE:
        decision.station_load[decision.station[user]] -= decision.load[user]
        _set_slot(decision, decision.band[user], decision.station[user], NONE)
    if station != NONE:
        occupant = decision.grid[band, station]
        leaving_load = 0.0 if occupant == NONE else decision.load[occupant]
        decision.station_load[station] += decision.load[user] - leaving_load
        _set_slot(decision, band, station, user)


def _set_slot(decision: Decision, band: int, station: int, user: int) -> None:
    """Replace a slot's occupant by a local user or by `NONE`, and renew the band's costs."""
    occupant = decision.grid[band, station]
    if occupant != NONE:
        decision.station[occupant] = NONE
        decision.band[occupant] = NONE
    if user != NONE:
        decision.station[user] = station
        decision.band[user] = band
    decision.grid[band, station] = user
    decision.costs.current[band] = _band_cost(decision.solver, decision.grid, band, user, station)
    decision.costs.after_exchange[band] = math.nan
    decision.costs.after_removal[band] = math.nan


@kernel
def first_improvement(decision: Decision, needed: float) -> Operation:
    """The first remove, else the first exchange, that gains more than `needed`; its user is `NONE` if none does."""
    users = len(decision.station)
    bands, stations = decision.grid.shape
    nowhere = runtime_int(NONE)
    for user in range(users):
        if decision.station[user] != NONE:
            gain = gain_of(decision, user, nowhere, nowhere)
            if gain > needed:
                return Operation(user, nowhere, nowhere, gain)
    for user, station, band in np.ndindex((users, stations, bands)):
        if decision.grid[band, station] != user:
            gain = gain_of(decision, user, station, band)
            if gain > needed:
                return Operation(user, station, band, gain)
    return Operation(nowhere, nowhere, nowhere, 0.0)


@kernel
def gain_of(decision: Decision, user: int, station: int, band: int) -> float:
    """The gain in utility from moving a user to a slot, or with `NONE` from removing it."""
    costs, solver, grid = decision.costs, decision.solver, decision.grid
    old_station, old_band = decision.station[user], decision.band[user]
    gain = 0.0
    load_change = decision.load[user]

    if station != NONE:  # The user arrives, and the occupant leaves.
        gain = decision.reward[user]
        occupant = grid[band, station]
        if occupant != NONE:
            gain -= decision.reward[occupant]
            load_change -= decision.load[occupant]
        if math.isnan(costs.after_exchange[band, user, station]):
            costs.after_exchange[band, user, station] = _band_cost(solver, grid, band, user, station)
        gain += costs.current[band] - costs.after_exchange[band, user, station]

    if old_station != NONE:  # The user leaves its old slot.
        old_load = decision.station_load[old_station]
        rise = _congestion_rise(decision.congestion[old_station], old_load, -decision.load[user])
        gain -= decision.reward[user] + rise
        if old_band != band:  # On the same band, `after_exchange` has counted the removal.
            if math.isnan(costs.after_removal[old_band, old_station]):
                cost = _band_cost(solver, grid, old_band, user, runtime_int(NONE))
                costs.after_removal[old_band, old_station] = cost
            gain += costs.current[old_band] - costs.after_removal[old_band, old_station]

    if station != NONE:  # The new station's congestion, once the user has left the old one.
        load = decision.station_load[station]
        if station == old_station:
            load -= decision.load[user]
        gain -= _congestion_rise(decision.congestion[station], load, load_change)
    return gain


@kernel
def _congestion_rise(congestion: float, load: float, change: float) -> float:
    return congestion * ((load + change) ** 2 - load**2)


@kernel
def _band_cost(solver: PowerSolver, grid: Ints, band: int, user: int, station: int) -> float:
    """The band's cost with `user` at `station` and nowhere else."""
    pattern = solver.trial_pattern
    for other in range(len(pattern)):
        if other == station:
            pattern[other] = user
        elif grid[band, other] == user:
            pattern[other] = NONE
        else:
            pattern[other] = grid[band, other]
    kind = solver.kind_of_band[band]
    return pattern_cost(solver.radio, kind, pattern, solver.memory, math.inf, PRECISION).upper
