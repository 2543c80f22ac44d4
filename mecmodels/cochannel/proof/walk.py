"""The pricing tree: a depth-first search, one station at each depth, for the patterns above a threshold."""

from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.network import Radio
from mecmodels.cochannel.power.band import Band
from mecmodels.cochannel.power.costs import PRECISION, pattern_cost
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.kernels.jit import kernel
from mecmodels.kernels.records import Records, record_type, zeroed

FINISHED = -1
"""The depth of a walk that has left the root."""

PAIRING = record_type(first=np.int64, second=np.int64, together=bool)

# The kernel returns after this much effort, so that the deadline is seen. An inner node costs 1.
_EFFORT_PER_CALL = 200_000
_LEAF_EFFORT = 40

_LEVEL = record_type(
    chosen=np.int64,  # The candidate on the current path.
    next_candidate=np.int64,
    gain_above=float,  # The sum of the gains of the candidates chosen at lesser depths.
    best_gain_below=float,  # The sum of the best gains at each greater depth.
)


class Candidates(NamedTuple):
    """The choices at each depth: the links of one station, and its empty slot as user `NONE`."""

    kind: int
    start: Ints
    """Depth d chooses among the candidates `start[d] : start[d + 1]`."""
    user: Ints
    station: Ints
    net_reward: Floats
    lone_profit: Floats
    excess: Floats
    """[candidate, candidate]"""
    pairings: Records
    """The node's, as `PAIRING` records."""


class Walk(NamedTuple):
    """The state of the search, from which it resumes."""

    levels: Records
    gain: Floats
    """[depth, candidate]: its lone profit, less its excesses with the candidates chosen at lesser depths."""
    pattern: Ints
    band: Band
    found_users: Ints
    """[pattern, station]: what the last call of `advance` found."""
    found_cost: Floats

    @classmethod
    def begin(cls, candidates: Candidates, band: Band, capacity: int) -> "Walk":
        stations = len(candidates.start) - 1
        levels = zeroed(stations, _LEVEL)
        best_at_depth = np.maximum.reduceat(candidates.lone_profit, candidates.start[:-1])
        levels["best_gain_below"][0] = best_at_depth[1:].sum()
        return cls(
            levels=levels,
            gain=np.tile(candidates.lone_profit, (stations, 1)),
            pattern=np.full(stations, NONE),
            band=band,
            found_users=np.empty((capacity, stations), dtype=np.int64),
            found_cost=np.empty(capacity),
        )


@kernel
def advance(
    radio: Radio, candidates: Candidates, walk: Walk, depth: int, threshold: float
) -> tuple[int, int]:
    """Search on from `depth` for a while. Return the depth to resume at, and how many patterns were found.

    No pattern with a profit above `threshold` is pruned. By the pairwise bound its profit is at most its lone
    profits less all its excesses, and the tests here count only some of those, none of which is negative.
    See docs/cochannel.md, "Pricing".
    """
    stations = len(walk.levels)
    effort = 0
    found = 0
    while depth != FINISHED and effort < _EFFORT_PER_CALL and found < len(walk.found_cost):
        level = walk.levels[depth]
        candidate = level.next_candidate
        if candidate == candidates.start[depth + 1]:
            depth -= 1
            continue
        level.next_candidate += 1
        gain = level.gain_above + walk.gain[depth, candidate]
        if not gain + level.best_gain_below > threshold:
            continue
        effort += 1
        level.chosen = candidate
        walk.pattern[candidates.station[candidate]] = candidates.user[candidate]

        if depth < stations - 1:
            if gain + _charge_excesses(candidates, walk, depth, candidate) > threshold:
                depth += 1
                walk.levels[depth].gain_above = gain
                walk.levels[depth].next_candidate = candidates.start[depth]
        elif _respects(candidates.pairings, walk.pattern):
            effort += _LEAF_EFFORT
            affordable = -threshold  # The cost at which the pattern's profit equals the threshold.
            for above in range(stations):
                affordable += candidates.net_reward[walk.levels[above].chosen]
            cost = pattern_cost(radio, candidates.kind, walk.pattern, walk.band, affordable, PRECISION).lower
            if cost < affordable:
                for station in range(stations):
                    walk.found_users[found, station] = walk.pattern[station]
                walk.found_cost[found] = cost
                found += 1
    return depth, found


@kernel
def _charge_excesses(candidates: Candidates, walk: Walk, depth: int, chosen: int) -> float:
    """Set the gains at the next depth, given `chosen`; return a bound on what all deeper stations can add.

    Each deeper station takes one candidate, so it adds at most its best gain, or 0 with the empty slot.
    """
    gain = walk.gain[depth]
    next_gain = walk.gain[depth + 1]
    excess = candidates.excess[chosen]
    total = 0.0
    for deeper in range(len(walk.levels) - 1, depth, -1):
        if deeper == depth + 1:
            walk.levels[deeper].best_gain_below = total
        best = 0.0
        # Unsigned indices spare this innermost loop the test for negative ones.
        for other in range(np.uint64(candidates.start[deeper]), np.uint64(candidates.start[deeper + 1])):
            next_gain[other] = gain[other] - excess[other]
            best = max(best, next_gain[other])
        total += best
    return total


@kernel
def _respects(pairings: Records, pattern: Ints) -> bool:
    for rule in range(len(pairings)):
        pairing = pairings[rule]
        present = 0
        for user in pattern:
            if user == pairing.first or user == pairing.second:
                present += 1
        forbidden_count = 1 if pairing.together else 2
        if present == forbidden_count:
            return False
    return True
