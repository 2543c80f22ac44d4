"""Simulated annealing over ejection chains, with every band at its optimal powers."""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.links import Links
from mecmodels.cochannel.memo import Memo, recall_cost
from mecmodels.cochannel.network import Network, Radio, of_members
from mecmodels.cochannel.power import price_patterns
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.kernels.jit import kernel

_CHAIN = 4
_DRAWS = 2 + 2 * _CHAIN
_MOVES_PER_BATCH = 2000
_COLD = 0.0003
_MOVES_PER_PAIR = 10


class _Terms(NamedTuple):
    kind_of_band: Ints
    reward: Floats
    load: Floats
    congestion: Floats
    lone_cost: Floats
    slots: Ints
    """[user, rank]: the user's useful slots as `band × stations + station`, best first."""
    slot_count: Ints


class _State(NamedTuple):
    grid: Ints
    slot: Ints
    station_load: Floats
    band_cost: Floats
    trial_cost: Floats
    mover: Ints
    old_slot: Ints
    touched: Ints
    best_grid: Ints
    value: Floats
    """The gain since the start, and the best such gain so far."""


def anneal(
    network: Network,
    links: Links,
    memo: Memo,
    start: Ints,
    heat: float,
    random: np.random.Generator,
    deadline: Deadline,
) -> Ints:
    """Return the best grid found from a start that is feasible on every band. It may leave required users out.

    `heat` is the first temperature, in units of a user's contribution.
    """
    terms = _terms(network, links, random)
    station, band = network.placement(start)
    state = _State(
        start.copy(),
        np.where(station == NONE, NONE, band * network.stations + station),
        of_members(network.load, start).sum(axis=0),
        price_patterns(network.radio, network.kind_of_band, start)[1],
        np.zeros(network.bands),
        np.zeros(_CHAIN, dtype=np.int64),
        np.zeros(_CHAIN, dtype=np.int64),
        np.zeros(2 * _CHAIN, dtype=np.int64),
        start.copy(),
        np.zeros(2),
    )
    active = int(np.count_nonzero(terms.slot_count))
    moves = _MOVES_PER_PAIR * active * min(active + 20, 120)
    batches = max(8, math.ceil(moves / _MOVES_PER_BATCH))
    for temperature in np.geomspace(heat, _COLD, batches) * links.unit:
        draws = random.random((math.ceil(moves / batches), _DRAWS))
        _run(network.radio, terms, state, memo, draws, temperature)
        if deadline.expired():
            break
    return state.best_grid


def _terms(network: Network, links: Links, random: np.random.Generator) -> _Terms:
    value = np.where(links.useful, links.value, -np.inf)[network.kind_of_band]
    by_user = value.transpose(1, 0, 2).reshape(network.users, -1)
    # Random tie-breaks spread the users over identical bands.
    slots = np.lexsort((random.random(by_user.shape), -by_user), axis=1)
    reward = network.reward + network.required * 1e4 * network.users * links.unit
    return _Terms(
        network.kind_of_band,
        reward,
        network.load,
        network.congestion,
        links.cost,
        np.ascontiguousarray(slots),
        np.isfinite(by_user).sum(axis=1),
    )


@kernel
def _run(radio: Radio, terms: _Terms, state: _State, memo: Memo, draws: Floats, temperature: float) -> None:
    for move in range(len(draws)):
        draw = draws[move]
        length, gain = _eject(terms, state, draw)
        gain = _settle(radio, terms, state, memo, length, gain, temperature * math.log(1 - draw[1]))
        if gain == -math.inf:
            _undo(terms, state, length)
            continue
        state.value[0] += gain
        if state.value[0] > state.value[1]:
            state.value[1] = state.value[0]
            for index in np.ndindex(state.grid.shape):
                state.best_grid[index] = state.grid[index]


@kernel
def _place(terms: _Terms, state: _State, user: int, slot: int, sign: float) -> float:
    """Put a user into a free slot (sign 1) or take it out (-1); return the gain, radio costs aside."""
    if slot == NONE:
        return 0.0
    band, station = divmod(slot, state.grid.shape[1])
    state.grid[band, station] = user if sign > 0 else NONE
    state.slot[user] = slot if sign > 0 else NONE
    before = state.station_load[station]
    after = state.station_load[station] = before + sign * terms.load[user]
    return float(sign * terms.reward[user] - terms.congestion[station] * (after**2 - before**2))


@kernel
def _eject(terms: _Terms, state: _State, draw: Floats) -> tuple[int, float]:
    """Move a random user, then the user it displaces, and so on. Return the movers' count and the gain."""
    stations = state.grid.shape[1]
    user = int(draw[0] * len(state.slot))
    vacated = state.old_slot[0] = state.slot[user]
    state.mover[0] = user
    gain = _place(terms, state, user, vacated, -1.0)
    length = 1
    while True:
        choice, rank = draw[2 * length], draw[2 * length + 1]
        if choice < (0.05 if length == 1 else 0.2) or terms.slot_count[user] == 0:
            return length, gain
        if length > 1 and (choice < 0.65 or length == _CHAIN):
            slot = vacated
        else:
            slot = terms.slots[user, int(_skewed(rank, terms.slot_count[user], len(state.grid)))]
        if slot == NONE:
            return length, gain
        displaced = state.grid[slot // stations, slot % stations]
        for earlier in range(length):
            if state.mover[earlier] == displaced:
                return length, gain
        if displaced != NONE:
            state.mover[length], state.old_slot[length] = displaced, slot
            gain += _place(terms, state, displaced, slot, -1.0)
        gain += _place(terms, state, user, slot, 1.0)
        if displaced == NONE:
            return length, gain
        user = displaced
        length += 1


@kernel
def _skewed(uniform: float, count: int, bands: int) -> float:
    """Draw a rank below `count`: mostly among the best station's worth of slots, but any is possible."""
    if uniform < 0.5:
        return uniform / 0.5 * min(count, bands)
    if uniform < 0.85:
        return (uniform - 0.5) / 0.35 * min(count, 2 * bands)
    return min((uniform - 0.85) / 0.15 * count, count - 1.0)


@kernel
def _settle(
    radio: Radio, terms: _Terms, state: _State, memo: Memo, length: int, gain: float, least: float
) -> float:
    """Add the radio costs to a chain's gain and commit it, or return minus infinity if below `least`."""
    stations = state.grid.shape[1]
    count = 0
    for end in range(2 * length):
        slot = state.old_slot[end // 2] if end % 2 else state.slot[state.mover[end // 2]]
        fresh = slot != NONE
        for seen in range(count):
            fresh &= state.touched[seen] != slot // stations
        if fresh:
            band = state.touched[count] = slot // stations
            count += 1
            state.trial_cost[band] = 0.0
            for station in range(stations):
                if state.grid[band, station] != NONE:
                    kind = terms.kind_of_band[band]
                    state.trial_cost[band] += terms.lone_cost[kind, state.grid[band, station], station]
            gain += state.band_cost[band] - state.trial_cost[band]
    # So far the gain ignores interference, which rejects most chains without any power control.
    for band in state.touched[:count]:
        if not gain >= least:
            return -math.inf
        cost = recall_cost(radio, terms.kind_of_band[band], state.grid[band], memo)
        gain += state.trial_cost[band] - cost
        state.trial_cost[band] = cost
    if not gain >= least:
        return -math.inf
    for band in state.touched[:count]:
        state.band_cost[band] = state.trial_cost[band]
    return gain


@kernel
def _undo(terms: _Terms, state: _State, length: int) -> None:
    for user in state.mover[:length]:
        _place(terms, state, user, state.slot[user], -1.0)
    for i in range(length):
        _place(terms, state, state.mover[i], state.old_slot[i], 1.0)
