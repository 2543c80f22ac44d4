"""Find the patterns that are worth most at given prices: by search, or in a list known to be complete."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from mecmodels.cochannel.climb import Climber
from mecmodels.cochannel.links import Links
from mecmodels.cochannel.master import Mix
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.newton import Band
from mecmodels.cochannel.pairs import PairTable
from mecmodels.cochannel.patterns import Patterns, Rules
from mecmodels.cochannel.walk import Candidates, Walk, advance
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.deadline import Deadline

_COLUMNS_PER_ROUND = 60
_EFFORT_PER_CALL = 200_000


class Offer(NamedTuple):
    patterns: Patterns
    ceiling: Floats
    """[kind]: no admitted pattern, the empty one included, is worth more."""


class Pricer(Protocol):
    def offers(self, rules: Rules, worth: Floats, mix: Mix, open_gap: float) -> Iterator[Offer]:
        """Ever costlier and tighter offers. `open_gap` is how far the best bound lies above the mix."""


class SearchPricer:
    """Prices over all patterns."""

    def __init__(self, network: Network, links: Links, climber: Climber, deadline: Deadline) -> None:
        self._network, self._links, self._deadline = network, links, deadline
        self._kinds = range(len(network.copies))
        self._climber = climber
        self._band = Band.allocate(network.users, network.stations)
        self._tables: dict[int, PairTable] = {}

    def offers(self, rules: Rules, worth: Floats, mix: Mix, open_gap: float) -> Iterator[Offer]:
        lone_ceiling = self._links.lone_value(rules.allowed, worth).max(axis=1, initial=0).sum(axis=1)
        yield Offer(self._climber.improve(mix, rules.allowed, worth), lone_ceiling)
        keep = max(10, _COLUMNS_PER_ROUND // len(self._kinds))
        # Proving a modest ceiling is far cheaper than the exact one, so a long run gets its bounds early.
        widest = min(open_gap / self._network.bands, (lone_ceiling - mix.band_price).max())
        slacks = [slack for slack in widest / 6.0 ** np.arange(1, 6) if slack > 5e-3 * self._links.unit]
        for slack in [*slacks, 0.0]:
            floor = mix.band_price + slack
            found = [self._search(kind, rules, worth, floor[kind], 0.0, keep)[0] for kind in self._kinds]
            ceiling = [some.value(worth).max(initial=least) for some, least in zip(found, floor, strict=True)]
            yield Offer(Patterns.join(found), np.array(ceiling))

    def within(
        self, rules: Rules, worth: Floats, ceiling: Floats, reach: float, most: int
    ) -> tuple[Patterns, float]:
        """List every admitted pattern within `reach` of its ceiling.

        If there are more than `most`, the reach shrinks. Returns the list and the reach that it covers.
        """
        parts = []
        for kind in self._kinds:
            found, threshold = self._search(kind, rules, worth, ceiling[kind] - reach, reach, most)
            parts.append(found)
            reach = min(reach, ceiling[kind] - threshold)
            listed = Patterns.join(parts)
            shortfall = ceiling[listed.kind] - listed.value(worth)
            if len(listed) > most:
                reach = min(reach, np.partition(shortfall, most)[most])
            parts = [listed[shortfall <= reach]]
        return parts[0], reach

    def _search(
        self, kind: int, rules: Rules, worth: Floats, threshold: float, reach: float, keep: int
    ) -> tuple[Patterns, float]:
        """The `keep` best patterns above `threshold`, and the threshold that they raised it to.

        Leaves out links that lose `reach` or more on their own. Cost is superadditive, so a pattern with
        such a link is at least `reach` below the same pattern without it.
        """
        lone_value = np.where(rules.allowed[kind], worth - self._links.cost[kind], -math.inf)
        eligible = lone_value > -reach
        for first, second, together in rules.pairings:
            if together:  # Neither can be dropped alone.
                eligible[[first, second]] = rules.allowed[kind, [first, second]]
        candidates, gain = self._candidates(kind, rules, worth, np.where(eligible, lone_value, -math.inf))
        walk = Walk.begin(candidates, gain, self._band, batch=max(keep // 4, 50))
        parts, count = [], 0
        while not walk.finished:
            self._deadline.check()
            new = advance(self._network.radio, kind, candidates, walk, threshold, _EFFORT_PER_CALL)
            parts.append(Patterns(np.full(new, kind), walk.found[:new].copy(), walk.found_cost[:new].copy()))
            count += new
            if count > keep * (1 if walk.finished else 1.25):
                found = Patterns.join(parts)
                value = found.value(worth)
                best = np.argpartition(-value, keep - 1)[:keep]
                parts, count, threshold = [found[best]], keep, max(threshold, value[best].min())
        return Patterns.join(parts), threshold

    def _candidates(
        self, kind: int, rules: Rules, worth: Floats, lone_value: Floats
    ) -> tuple[Candidates, Floats]:
        """Order the stations and their links by lone value, best first. Also returns those values."""
        # A last row of zeros is the empty slot, which the index NONE reaches.
        lone_value, worth = (np.vstack([table, np.zeros(table.shape[1])]) for table in (lone_value, worth))
        stations = np.argsort(-lone_value.max(axis=0))
        ranked = np.argsort(-lone_value[:, stations].T, axis=1)
        listed = lone_value[ranked, stations[:, None]] > -math.inf
        user: Ints = np.where(ranked[listed] == self._network.users, NONE, ranked[listed])
        station = np.repeat(stations, listed.sum(axis=1))
        real = user != NONE
        if kind not in self._tables:
            self._tables[kind] = PairTable(self._network, self._links, kind)
        excess = np.zeros((len(user), len(user)))
        excess[np.ix_(real, real)] = self._tables[kind].between(user[real], station[real], self._deadline)
        start = np.concatenate([[0], listed.sum(axis=1).cumsum()])
        pairings = np.array(rules.pairings, dtype=np.int64).reshape(-1, 3)
        return Candidates(start, user, station, worth[user, station], excess, pairings), lone_value[
            user, station
        ]


@dataclass(frozen=True)
class ListPricer:
    """Prices over a list that holds every pattern of every solution still of interest."""

    patterns: Patterns

    def offers(self, rules: Rules, worth: Floats, mix: Mix, open_gap: float) -> Iterator[Offer]:
        value = self.patterns.value(worth)
        profit = value - mix.band_price[self.patterns.kind]
        best = np.flatnonzero(profit > 0)
        ceiling = mix.band_price.copy()
        np.maximum.at(ceiling, self.patterns.kind[best], value[best])
        if len(best) > _COLUMNS_PER_ROUND:
            best = best[np.argpartition(-profit[best], _COLUMNS_PER_ROUND)[:_COLUMNS_PER_ROUND]]
        yield Offer(self.patterns[best], ceiling)
