"""The annealing's move, an ejection chain: a user takes a slot, the user it displaces another, and so on.

A slot is numbered `band × stations + station`.
"""

from typing import NamedTuple

from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.kernels.jit import kernel

LONGEST_CHAIN = 4

# A mover's `action` draw decides: below the first level it stays unserved, below the second it closes the
# chain in the slot that the first mover left, and otherwise it draws a slot.
_FIRST_STAYS_OUT = 0.05
_LATER_STAYS_OUT = 0.2
_LATER_CLOSES = 0.65

_AT_BEST_STATION = 0.25


class MoveData(NamedTuple):
    kind_of_band: Ints
    reward: Floats
    load: Floats
    congestion: Floats
    unit: float
    """The size of a typical user's contribution."""
    ranked_slots: Ints
    """[user, rank]: the user's slots, best first."""
    useful_slots: Ints
    """[user]: how many of those are useful."""


class Assignment(NamedTuple):
    """The current solution, and the last chain that changed it."""

    grid: Ints
    slot: Ints
    """[user]"""
    station_load: Floats
    mover: Ints
    """[position in the chain]"""
    old_slot: Ints
    """[position in the chain]"""


class ChainDraws(NamedTuple):
    """The random choices of a batch of chains. `action` and `rank` are uniform."""

    first_user: Ints
    """[chain]"""
    action: Floats
    """[chain, position]"""
    rank: Floats
    """[chain, position]"""


@kernel
def apply_chain(data: MoveData, state: Assignment, draws: ChainDraws, chain: int) -> tuple[int, float]:
    """Make one chain's moves. Return how many users moved, and the gain without the radio costs."""
    bands, stations = state.grid.shape
    user = draws.first_user[chain]
    vacated = state.slot[user]
    state.mover[0] = user
    state.old_slot[0] = vacated
    gain = _leave(data, state, user)
    length = 1
    while True:
        action = draws.action[chain, length - 1]
        stays_out = _FIRST_STAYS_OUT if length == 1 else _LATER_STAYS_OUT
        if action < stays_out or data.useful_slots[user] == 0:
            return length, gain
        if length > 1 and (action < _LATER_CLOSES or length == LONGEST_CHAIN):
            slot = vacated
        else:
            rank = _skewed_rank(draws.rank[chain, length - 1], data.useful_slots[user], bands)
            slot = data.ranked_slots[user, rank]
        if slot == NONE:
            return length, gain

        band, station = divmod(slot, stations)
        displaced = state.grid[band, station]
        for earlier in range(length):
            if state.mover[earlier] == displaced:
                return length, gain
        if displaced != NONE:
            state.mover[length] = displaced
            state.old_slot[length] = slot
            gain += _leave(data, state, displaced)
        gain += _enter(data, state, user, slot)
        if displaced == NONE:
            return length, gain
        user = displaced
        length += 1


@kernel
def undo_chain(data: MoveData, state: Assignment, length: int) -> None:
    for position in range(length):
        _leave(data, state, state.mover[position])
    for position in range(length):
        if state.old_slot[position] != NONE:
            _enter(data, state, state.mover[position], state.old_slot[position])


@kernel
def _enter(data: MoveData, state: Assignment, user: int, slot: int) -> float:
    """Put an unserved user into a free slot; return the gain without the radio costs."""
    band, station = divmod(slot, state.grid.shape[1])
    state.grid[band, station] = user
    state.slot[user] = slot
    before = state.station_load[station]
    after = before + data.load[user]
    state.station_load[station] = after
    return float(data.reward[user] - data.congestion[station] * (after**2 - before**2))


@kernel
def _leave(data: MoveData, state: Assignment, user: int) -> float:
    """Take a user out of its slot, if it has one; return the gain without the radio costs."""
    if state.slot[user] == NONE:
        return 0.0
    band, station = divmod(state.slot[user], state.grid.shape[1])
    state.grid[band, station] = NONE
    state.slot[user] = NONE
    before = state.station_load[station]
    after = before - data.load[user]
    state.station_load[station] = after
    return float(-data.reward[user] - data.congestion[station] * (after**2 - before**2))


@kernel
def _skewed_rank(uniform: float, count: int, bands: int) -> int:
    """Draw a rank below `count`: often within as many slots as one station has, and ever more rarely beyond."""
    first = min(count, bands)
    if uniform < _AT_BEST_STATION:
        return int(uniform / _AT_BEST_STATION * first)
    beyond = (uniform - _AT_BEST_STATION) / (1 - _AT_BEST_STATION)
    if count == first:
        return int(beyond * count)
    return int(min(first * (count / first) ** (beyond**1.5), count - 1.0))
