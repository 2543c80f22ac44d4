"""Heuristic pricing: improve given patterns one slot at a time."""

import numpy as np

from mecmodels.cochannel.links import Links
from mecmodels.cochannel.master import Mix
from mecmodels.cochannel.memo import Memo, recall_cost
from mecmodels.cochannel.network import Network, Radio
from mecmodels.cochannel.patterns import Patterns
from mecmodels.core.arrays import NONE, Bools, Floats, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.kernels.jit import kernel

_STARTS_PER_CALL = 16


class Climber:
    def __init__(self, network: Network, links: Links, memo: Memo, deadline: Deadline) -> None:
        self._network, self._links, self._memo, self._deadline = network, links, memo, deadline

    def improve(self, mix: Mix, allowed: Bools, worth: Floats) -> Patterns:
        """Climb from each allowed pattern of the mix and from empty bands; return those that beat the price."""
        network, kinds = self._network, np.arange(len(allowed))
        starts = mix.patterns[mix.patterns.only_use(allowed)]
        kind = np.concatenate([starts.kind, kinds])
        users = np.vstack([starts.users, np.full((len(kinds), network.stations), NONE)])
        lone_value = self._links.lone_value(allowed, worth)
        ranking = np.ascontiguousarray(np.argsort(-lone_value, axis=1))
        value = np.empty(len(kind))
        for first in range(0, len(kind), _STARTS_PER_CALL):
            self._deadline.check()
            some = slice(first, first + _STARTS_PER_CALL)
            _climb(
                network.radio, self._memo, worth, lone_value, ranking, kind[some], users[some], value[some]
            )
        better = value > mix.band_price[kind]
        return Patterns.priced(network, kind[better], users[better])


@kernel
def _climb(
    radio: Radio,
    memo: Memo,
    worth: Floats,
    lone_value: Floats,
    ranking: Ints,
    kinds: Ints,
    patterns: Ints,
    values: Floats,
) -> None:
    stations = patterns.shape[1]
    for start in range(len(kinds)):
        kind, pattern = kinds[start], patterns[start]
        value = _value(radio, memo, worth, kind, pattern)
        station, unchanged = start % stations, 0
        while unchanged < stations:
            chosen = previous = pattern[station]
            pattern[station] = NONE
            without = _value(radio, memo, worth, kind, pattern)
            if without > value:
                chosen, value = NONE, without
            for user in ranking[kind, :, station]:
                if without + lone_value[kind, user, station] <= value:
                    break
                if user != previous and not _holds(pattern, user):
                    pattern[station] = user
                    trial = _value(radio, memo, worth, kind, pattern)
                    if trial > value:
                        chosen, value = user, trial
            pattern[station] = chosen
            unchanged = unchanged + 1 if chosen == previous else 1
            station = (station + 1) % stations
        values[start] = value


@kernel
def _value(radio: Radio, memo: Memo, worth: Floats, kind: int, pattern: Ints) -> float:
    value = -recall_cost(radio, kind, pattern, memo)
    for station in range(len(pattern)):
        if pattern[station] != NONE:
            value += worth[pattern[station], station]
    return value


@kernel
def _holds(pattern: Ints, user: int) -> bool:
    held = False
    for member in pattern:
        held |= member == user
    return held
