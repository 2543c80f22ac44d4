"""Accept or undo ejection chains at one temperature, with every band at its optimal powers."""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.heuristics.cache import CostCache, cached_cost
from mecmodels.cochannel.heuristics.chains import (
    LONGEST_CHAIN,
    Assignment,
    ChainDraws,
    MoveData,
    apply_chain,
    undo_chain,
)
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.kernels.jit import kernel
from mecmodels.kernels.records import Records, record_type, zeroed

_CHANGED_BAND = record_type(band=np.int64, lone_cost=float, cost=float)
_GAINS = record_type(current=float, best=float)


class Progress(NamedTuple):
    band_cost: Floats
    """[band]: its radio cost after the last accepted chain."""
    changed: Records
    """The bands that the chain on trial changes, with their new costs without and with interference."""
    gains: Records
    """One record: how far the current grid and the best one lie above the start."""
    best_grid: Ints

    @classmethod
    def starting(cls, grid: Ints, band_cost: Floats) -> "Progress":
        return cls(band_cost, zeroed(2 * LONGEST_CHAIN, _CHANGED_BAND), zeroed(1, _GAINS), grid.copy())


class Batch(NamedTuple):
    chains: ChainDraws
    acceptance: Floats
    """[chain]: a uniform random number."""
    temperature: float


@kernel
def run_batch(data: MoveData, state: Assignment, progress: Progress, cache: CostCache, batch: Batch) -> None:
    gains = progress.gains[0]
    for chain in range(len(batch.acceptance)):
        least_gain = batch.temperature * math.log(1 - batch.acceptance[chain])
        length, gain = apply_chain(data, state, batch.chains, chain)
        changed_count = _list_changed_bands(data, state, progress.changed, length)

        # Interference only lowers the gain, so the lone costs reject most chains without any power control.
        for i in range(changed_count):
            change = progress.changed[i]
            gain += progress.band_cost[change.band] - change.lone_cost
        for i in range(changed_count):
            if not gain >= least_gain:
                break
            change = progress.changed[i]
            change.cost = cached_cost(cache, data.kind_of_band[change.band], state.grid[change.band])
            gain += change.lone_cost - change.cost
        if not gain >= least_gain:
            undo_chain(data, state, length)
            continue

        for i in range(changed_count):
            change = progress.changed[i]
            progress.band_cost[change.band] = change.cost
        gains.current += gain
        if gains.current > gains.best:
            gains.best = gains.current
            for slot in np.ndindex(state.grid.shape):
                progress.best_grid[slot] = state.grid[slot]


@kernel
def _list_changed_bands(data: MoveData, state: Assignment, changed: Records, length: int) -> int:
    """List each band that a mover entered or left, with the sum of its lone costs; return how many."""
    stations = state.grid.shape[1]
    count = 0
    for position in range(length):
        for slot in (state.slot[state.mover[position]], state.old_slot[position]):
            if slot == NONE:
                continue
            band = slot // stations
            listed = False
            for i in range(count):
                if changed[i].band == band:
                    listed = True
            if listed:
                continue
            lone_cost = 0.0
            for station in range(stations):
                user = state.grid[band, station]
                if user != NONE:
                    lone_cost += data.lone_cost[data.kind_of_band[band], user, station]
            changed[count].band = band
            changed[count].lone_cost = lone_cost
            count += 1
    return count
