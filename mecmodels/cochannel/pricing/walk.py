"""The pricing tree: a depth-first search, one station at each depth, for the patterns above a threshold."""

import math
from typing import Any, NamedTuple

import numpy as np

from mecmodels.cochannel.network import Radio
from mecmodels.cochannel.power.band import Band, load_links, weigh
from mecmodels.cochannel.power.costs import PRECISION
from mecmodels.cochannel.power.minimise import minimise
from mecmodels.cochannel.pricing.candidates import Candidates
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.kernels.jit import kernel, runtime_int
from mecmodels.kernels.records import Records, record_type, zeroed

FINISHED = -1
"""The depth of a walk that has left the root."""

_SPLIT_DEPTH = 2
"""The subtrees below this depth are dealt out among the shares of a search."""

# The kernel returns after this much effort, so that the deadline is seen. An inner node costs 1.
_EFFORT_PER_CALL = 60_000
_EFFORT_PER_LINK = 5

_FIRST_BLOCK_DEPTH = 3
_BLOCK_TOLERANCE = 1e-2  # It loosens the bound, which stays valid.
_LIFTS_WORTH_TRYING = 2.5
"""A block is costed only at a node that this many typical lifts would prune."""
_LEAST_TRIALS = 16

_LARGEST_KEY = 2**62
_NO_KEY = 0
_SCRAMBLE = 0x2545F4914F6CDD1D

_LEVEL = record_type(
    chosen=np.int64,  # The candidate on the current path.
    next_candidate=np.int64,
    gain_above=float,  # A bound on the profit of the candidates chosen at lesser depths, among themselves.
    best_gain_below=float,  # The sum of the best gains at each greater depth.
    key=np.int64,  # The users chosen down to here, as the digits of one number; `_NO_KEY` if that is too long.
    trials=np.int64,  # How many blocks were costed at this depth,
    lift=float,  # and by how much they have lately beaten the pairwise bound.
)

_MEMO = record_type(key=np.int64, cost=float, is_final=bool)


class Walk(NamedTuple):
    """The state of one share of the search, from which it resumes. Its `memo` serves the next search too."""

    share: int
    shares: int
    levels: Records
    gain: Floats
    """[depth, candidate]: its gain, less its excesses with the candidates chosen at lesser depths."""
    pattern: Ints
    band: Band
    warm_start: Floats
    """[depth, user, station]"""
    memo: Records
    """Lower bounds on the costs of blocks, in a direct-mapped table whose size is a power of 2."""
    found_users: Ints
    """[pattern, station]: what the last call of `advance` found."""
    found_cost: Floats

    @classmethod
    def allocate(cls, users: int, stations: int, share: int, shares: int, memo_size: int) -> "Walk":
        return cls(
            share=share,
            shares=shares,
            levels=zeroed(stations, _LEVEL),
            gain=np.empty((0, 0)),
            pattern=np.full(stations, NONE),
            band=Band.allocate(0, stations),
            warm_start=np.zeros((stations, users, stations)),
            memo=zeroed(memo_size, _MEMO),
            found_users=np.empty((0, stations), dtype=np.int64),
            found_cost=np.empty(0),
        )

    def at_root(self, candidates: Candidates, capacity: int) -> "Walk":
        stations = len(self.levels)
        best_at_depth = np.maximum.reduceat(candidates.gain, candidates.start[:-1])
        self.levels["next_candidate"][0] = 0
        self.levels["best_gain_below"][0] = best_at_depth[1:].sum()
        return self._replace(
            gain=np.tile(candidates.gain, (stations, 1)),
            found_users=np.empty((capacity, stations), dtype=np.int64),
            found_cost=np.empty(capacity),
        )


@kernel
def advance(
    radio: Radio, candidates: Candidates, walk: Walk, depth: int, threshold: float
) -> tuple[int, int]:
    """Search on from `depth` for a while. Return the depth to resume at, and how many patterns were found.

    No pattern of this share with a profit above `threshold` is pruned. Its profit is at most its lone profits less
    all its excesses, and the tests here count only some of those, none of which is negative. The excesses among the
    first stations may give way to their block's. See docs/proofs/cochannel.md, "Pricing".
    """
    last_depth = len(walk.levels) - 1
    digits = radio.snr.shape[1] + 2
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
        user = candidates.user[candidate]
        walk.pattern[candidates.station[candidate]] = user
        key_above = walk.levels[depth - 1].key if depth > 0 else 1
        has_key = key_above != _NO_KEY and key_above < _LARGEST_KEY // digits
        level.key = key_above * digits + user - NONE if has_key else _NO_KEY
        if depth == min(_SPLIT_DEPTH, last_depth) and _scrambled(level.key) % walk.shares != walk.share:
            continue

        if depth == last_depth:
            if _respects(candidates.pairings, walk.pattern):
                profit, cost, spent = _block_profit(radio, candidates, walk, depth, threshold)
                effort += spent
                if profit > threshold:
                    for station in range(len(walk.pattern)):
                        walk.found_users[found, station] = walk.pattern[station]
                    walk.found_cost[found] = cost
                    found += 1
            continue

        needed = threshold - _charge_excesses(candidates, walk, depth, candidate)
        is_promising = level.trials < _LEAST_TRIALS or gain - needed < _LIFTS_WORTH_TRYING * level.lift
        if gain > needed and depth >= _FIRST_BLOCK_DEPTH and is_promising:
            profit, _, spent = _block_profit(radio, candidates, walk, depth, needed)
            effort += spent
            _note_lift(level, gain - max(profit, needed), pruned=profit <= needed)
            gain = min(gain, profit)
        if gain > needed:
            depth += 1
            walk.levels[depth].gain_above = gain
            walk.levels[depth].next_candidate = candidates.start[depth]
    return depth, found


@kernel
def _charge_excesses(candidates: Candidates, walk: Walk, depth: int, chosen: int) -> float:
    """Set the gains at the next depth, given `chosen`; return a bound on what all deeper stations can add.

    Each deeper station takes one candidate, so it adds at most its best gain.
    """
    gain = walk.gain[depth]
    next_gain = walk.gain[depth + 1]
    excess = candidates.excess[chosen]
    total = 0.0
    for deeper in range(len(walk.levels) - 1, depth, -1):
        if deeper == depth + 1:
            walk.levels[deeper].best_gain_below = total
        best = -math.inf
        # Unsigned indices spare this innermost loop the test for negative ones.
        for other in range(np.uint64(candidates.start[deeper]), np.uint64(candidates.start[deeper + 1])):
            next_gain[other] = gain[other] - excess[other]
            best = max(best, next_gain[other])
        total += best
    return total


@kernel
def _block_profit(
    radio: Radio, candidates: Candidates, walk: Walk, depth: int, needed: float
) -> tuple[float, float, int]:
    """Bound the profit of the links chosen so far by one power control; it may stop once that is at most `needed`.

    Also return the block's cost, and the effort. At the last depth, the block is the pattern. See
    docs/proofs/cochannel.md, "Blocks".
    """
    band = Band(walk.band.links, walk.band.cross, walk.band.hessian, walk.band.factor, walk.warm_start[depth])
    earnings = 0.0
    n = runtime_int(0)
    for above in range(depth + 1):
        chosen = walk.levels[above].chosen
        earnings -= candidates.deeper_charge[chosen, depth]
        if candidates.user[chosen] != NONE:
            link = band.links[n]
            link.user = candidates.user[chosen]
            link.station = candidates.station[chosen]
            link.weight = candidates.block_weight[chosen, depth]
            earnings += candidates.lone_profit[chosen] + link.weight * candidates.lone_cost[chosen]
            n += 1
    affordable = earnings - needed
    is_pattern = depth == len(walk.levels) - 1

    key = walk.levels[depth].key
    memo = walk.memo[_scrambled(key) // walk.shares & (len(walk.memo) - 1)]
    if key != _NO_KEY and memo.key == key and (memo.cost >= affordable or memo.is_final):
        cost, effort = memo.cost, 0
    else:
        cost, effort = math.inf, _EFFORT_PER_LINK * n
        if load_links(radio, candidates.kind, band, n):
            weigh(band, n)
            cost = minimise(radio, band, n, affordable, PRECISION if is_pattern else _BLOCK_TOLERANCE).lower
        memo.key = key
        memo.cost = cost
        memo.is_final = cost < affordable
    return (earnings - cost if cost < affordable else min(earnings - cost, needed)), cost, effort


@kernel
def _note_lift(level: Any, lift: float, pruned: bool) -> None:
    """Keep a running mean. A block that prunes stops early, so it shows only a part of its lift."""
    level.trials += 1
    if pruned and level.trials > _LEAST_TRIALS:
        level.lift = max(level.lift, lift / 2)
    else:
        level.lift += (max(lift, 0.0) - level.lift) / min(level.trials, 4 * _LEAST_TRIALS)


@kernel
def _scrambled(key: int) -> int:
    return ((key * _SCRAMBLE) >> 24) & (2**39 - 1)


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
