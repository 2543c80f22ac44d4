"""Accept or undo ejection chains at one temperature, by the estimates of their bands' costs."""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.heuristics.chains import (
    LONGEST_CHAIN,
    Assignment,
    ChainDraws,
    MoveData,
    apply_chain,
    undo_chain,
)
from mecmodels.cochannel.heuristics.estimates import (
    SLOT,
    change_to,
    copy,
    hopeful_cost,
    refresh,
    settle,
    total_cost,
)
from mecmodels.cochannel.network import Radio
from mecmodels.cochannel.power.band import Band, load_links
from mecmodels.cochannel.power.rate_users import eliminate_rate_users
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.kernels.jit import kernel, runtime_int
from mecmodels.kernels.records import Records, record_type, zeroed

_MARGIN_BEFORE_SETTLING = 0.05
"""By how much a chain may fall short before the other links have replied, in units of a user's contribution."""

_GAINS = record_type(current=float, best=float)


class Progress(NamedTuple):
    slots: Records
    """[band, station]: the estimates after the last accepted chain."""
    changed_bands: Ints
    """Those that the chain on trial changes,"""
    trial_slots: Records
    """and their estimates."""
    band: Band
    gains: Records
    """One record: how far the current grid and the best one lie above the start."""
    best_grid: Ints

    @classmethod
    def starting(cls, radio: Radio, data: MoveData, grid: Ints) -> "Progress":
        bands, stations = grid.shape
        most_changed = 2 * LONGEST_CHAIN
        slots, trial_slots = zeroed((bands, stations), SLOT), zeroed((most_changed, stations), SLOT)
        slots["user"] = NONE
        for band, kind in enumerate(data.kind_of_band):
            change_to(radio, kind, slots[band], grid[band], data.unit)
            for _ in range(3):
                refresh(radio, kind, slots[band], data.unit)
        changed_bands = np.zeros(most_changed, dtype=np.int64)
        return cls(
            slots, changed_bands, trial_slots, Band.allocate(0, stations), zeroed(1, _GAINS), grid.copy()
        )


class Batch(NamedTuple):
    chains: ChainDraws
    least_gain: Floats
    """[chain]: the temperature, times the logarithm of a uniform random number."""


@kernel
def run_batch(radio: Radio, data: MoveData, state: Assignment, progress: Progress, batch: Batch) -> None:
    gains = progress.gains[0]
    for band in range(len(state.grid)):
        gains.current += total_cost(progress.slots[band])
        refresh(radio, data.kind_of_band[band], progress.slots[band], data.unit)
        gains.current -= total_cost(progress.slots[band])

    for chain, least_gain in enumerate(batch.least_gain):
        length, gain = apply_chain(data, state, batch.chains, chain)
        changed = list_changed_bands(state, progress.changed_bands, length)
        gain -= _added_cost(radio, data, state.grid, progress, changed, gain - least_gain)
        if not gain >= least_gain or not _are_feasible(radio, data, state.grid, progress, changed):
            undo_chain(data, state, length)
            continue

        for i in range(changed):
            copy(progress.trial_slots[i], progress.slots[progress.changed_bands[i]])
        gains.current += gain
        if gains.current > gains.best:
            gains.best = gains.current
            for slot in np.ndindex(state.grid.shape):
                progress.best_grid[slot] = state.grid[slot]


@kernel
def _added_cost(
    radio: Radio, data: MoveData, grid: Ints, progress: Progress, changed: int, affordable: float
) -> float:
    """Ever closer looks at what the chain adds to the radio costs. Infinite once that seems to be too much."""
    added = 0.0
    for band in progress.changed_bands[:changed]:
        added += hopeful_cost(radio, data.kind_of_band[band], progress.slots[band], grid[band])
    if added > affordable:
        return math.inf

    added = 0.0
    for i, band in enumerate(progress.changed_bands[:changed]):
        trial = progress.trial_slots[i]
        copy(progress.slots[band], trial)
        added -= total_cost(trial)
        change_to(radio, data.kind_of_band[band], trial, grid[band], data.unit)
        added += total_cost(trial)
    if added > affordable + _MARGIN_BEFORE_SETTLING * data.unit:
        return math.inf

    for i, band in enumerate(progress.changed_bands[:changed]):
        trial = progress.trial_slots[i]
        added -= total_cost(trial)
        settle(radio, data.kind_of_band[band], trial, data.unit)
        added += total_cost(trial)
    return added


@kernel
def _are_feasible(radio: Radio, data: MoveData, grid: Ints, progress: Progress, changed: int) -> bool:
    """Only rate users and demands can make a band infeasible, since the other users may send next to nothing."""
    links = progress.band.links
    for band in progress.changed_bands[:changed]:
        n = runtime_int(0)
        for station, user in enumerate(grid[band]):
            if user != NONE and (radio.min_sinr[user] > 0 or len(radio.demanded_sinr) > 0):
                links[n].user = user
                links[n].station = station
                n += 1
        if not (
            load_links(radio, data.kind_of_band[band], progress.band, n)
            and eliminate_rate_users(progress.band, n)
        ):
            return False
    return True


@kernel
def list_changed_bands(state: Assignment, changed_bands: Ints, length: int) -> int:
    """List each band that a mover entered or left; return how many."""
    stations = state.grid.shape[1]
    count = 0
    for position in range(length):
        for slot in (state.slot[state.mover[position]], state.old_slot[position]):
            is_new = slot != NONE
            for band in changed_bands[:count]:
                is_new &= band != slot // stations
            if is_new:
                changed_bands[count] = slot // stations
                count += 1
    return count
