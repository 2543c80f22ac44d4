"""Depth-first search over stations for every pattern worth more than a threshold. Resumable."""

from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.network import Radio
from mecmodels.cochannel.newton import Band
from mecmodels.cochannel.power import PRECISION, pattern_cost
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.kernels.jit import kernel

_LEAF_EFFORT = 40


class Candidates(NamedTuple):
    """The choices at each depth: links of one station, and the empty slot as user `NONE`."""

    start: Ints
    """Depth d chooses among `start[d] : start[d + 1]`."""
    user: Ints
    station: Ints
    worth: Floats
    excess: Floats
    pairings: Ints


class Walk(NamedTuple):
    depth: Ints
    """One element; -1 once the search is over."""
    cursor: Ints
    gain: Floats
    """[depth, candidate]: its worth, less its lone cost and its excesses with the links above."""
    value: Floats
    """[depth]: the sum of the gains of the links above."""
    below: Floats
    """[depth]: the sum of the best gains at the deeper stations."""
    pattern: Ints
    band: Band
    found: Ints
    found_cost: Floats

    @classmethod
    def begin(cls, candidates: Candidates, lone_value: Floats, band: Band, batch: int) -> "Walk":
        stations = len(candidates.start) - 1
        gain, below = np.tile(lone_value, (stations, 1)), np.zeros(stations)
        below[0] = np.maximum.reduceat(lone_value, candidates.start[:-1])[1:].sum()
        return cls(
            np.zeros(1, dtype=np.int64),
            np.zeros(stations, dtype=np.int64),
            gain,
            np.zeros(stations),
            below,
            np.full(stations, NONE),
            band,
            np.empty((batch, stations), dtype=np.int64),
            np.empty(batch),
        )

    @property
    def finished(self) -> bool:
        return bool(self.depth[0] < 0)


@kernel
def advance(
    radio: Radio, kind: int, candidates: Candidates, walk: Walk, threshold: float, effort: int
) -> int:
    """Search on until `effort` is spent or `walk.found` is full; return how many patterns it holds."""
    last, depth, found = len(walk.cursor) - 1, walk.depth[0], 0
    while depth >= 0 and effort > 0 and found < len(walk.found):
        link = walk.cursor[depth]
        if link == candidates.start[depth + 1]:
            depth -= 1
            continue
        walk.cursor[depth] += 1
        value = walk.value[depth] + walk.gain[depth, link]
        # Excesses are non-negative, so ignoring those among the stations below can only overestimate.
        if not value + walk.below[depth] > threshold:
            continue
        effort -= 1
        walk.pattern[candidates.station[link]] = candidates.user[link]
        if depth < last:
            if value + _narrow(candidates, walk, depth, link) > threshold:
                depth += 1
                walk.value[depth], walk.cursor[depth] = value, candidates.start[depth]
        elif _respects(candidates.pairings, walk.pattern):
            effort -= _LEAF_EFFORT
            affordable = -threshold
            for after in walk.cursor:
                affordable += candidates.worth[after - 1]
            cost = pattern_cost(radio, kind, walk.pattern, walk.band, affordable, PRECISION)[0]
            if cost < affordable:
                for station in range(last + 1):
                    walk.found[found, station] = walk.pattern[station]
                walk.found_cost[found] = cost
                found += 1
    walk.depth[0] = depth
    return found


@kernel
def _narrow(candidates: Candidates, walk: Walk, depth: int, link: int) -> float:
    """Charge the deeper candidates their excess with `link`; return the sum of their best gains."""
    total = best = 0.0
    gain, narrowed, excess = walk.gain[depth], walk.gain[depth + 1], candidates.excess[link]
    for deeper in range(len(walk.cursor) - 1, depth, -1):
        total += best
        best = 0.0
        for other in range(np.uint64(candidates.start[deeper]), np.uint64(candidates.start[deeper + 1])):
            narrowed[other] = gain[other] - excess[other]
            best = max(best, narrowed[other])
    walk.below[depth + 1] = total
    return total + best


@kernel
def _respects(pairings: Ints, pattern: Ints) -> bool:
    for rule in range(len(pairings)):
        present = 0
        for user in pattern:
            present += user == pairings[rule, 0] or user == pairings[rule, 1]
        if present == (1 if pairings[rule, 2] else 2):
            return False
    return True
