"""Heuristic pricing: improve given patterns one slot at a time."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.heuristics.cache import CostCache, cached_cost
from mecmodels.cochannel.links import Links
from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.master.solution import MasterSolution
from mecmodels.cochannel.network import Network
from mecmodels.core.arrays import NONE, Bools, Floats, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.kernels.jit import kernel

_STARTS_PER_CALL = 16


class _PricedLinks(NamedTuple):
    net_reward: Floats
    """[user, station]"""
    lone_profit: Floats
    """[kind, user, station]"""
    ranked_users: Ints
    """[kind, rank, station]: by falling lone profit."""


@dataclass(frozen=True)
class Climber:
    network: Network
    links: Links
    cache: CostCache
    deadline: Deadline

    def improving_patterns(self, solution: MasterSolution, allowed: Bools, net_reward: Floats) -> Patterns:
        """Climb from the solution's allowed patterns and from empty bands; keep what beats its band's price."""
        network = self.network
        starts = solution.patterns[solution.patterns.only_use(allowed)]
        kind = np.concatenate([starts.kind, np.arange(network.kinds)])
        users = np.vstack([starts.users, np.full((network.kinds, network.stations), NONE)])
        lone_profit = self.links.lone_profit(allowed, net_reward)
        ranked_users = np.ascontiguousarray(np.argsort(-lone_profit, axis=1))
        links = _PricedLinks(net_reward, lone_profit, ranked_users)
        profit = np.empty(len(kind))
        for first in range(0, len(kind), _STARTS_PER_CALL):
            self.deadline.check()
            batch = slice(first, first + _STARTS_PER_CALL)
            _climb(self.cache, links, kind[batch], users[batch], profit[batch])
        improving = profit > solution.band_price[kind]
        return Patterns.feasible(network, kind[improving], users[improving])


@kernel
def _climb(cache: CostCache, links: _PricedLinks, kinds: Ints, patterns: Ints, profits: Floats) -> None:
    """Give each station in turn its best occupant, until none changes. Overwrites `patterns` and `profits`."""
    stations = patterns.shape[1]
    for start in range(len(kinds)):
        kind = kinds[start]
        pattern = patterns[start]
        profit = _profit(cache, links.net_reward, kind, pattern)
        station = start % stations
        settled_stations = 0
        while settled_stations < stations:
            previous = pattern[station]
            best = previous
            pattern[station] = NONE
            profit_if_empty = _profit(cache, links.net_reward, kind, pattern)
            if profit_if_empty > profit:
                best = NONE
                profit = profit_if_empty
            for user in links.ranked_users[kind, :, station]:
                # A link adds at most its lone profit, and those further down the ranking add less.
                if profit_if_empty + links.lone_profit[kind, user, station] <= profit:
                    break
                if user != previous and not _holds(pattern, user):
                    pattern[station] = user
                    trial = _profit(cache, links.net_reward, kind, pattern)
                    if trial > profit:
                        best = user
                        profit = trial
            pattern[station] = best
            settled_stations = settled_stations + 1 if best == previous else 1
            station = (station + 1) % stations
        profits[start] = profit


@kernel
def _profit(cache: CostCache, net_reward: Floats, kind: int, pattern: Ints) -> float:
    profit = -cached_cost(cache, kind, pattern)
    for station in range(len(pattern)):
        if pattern[station] != NONE:
            profit += net_reward[pattern[station], station]
    return profit


@kernel
def _holds(pattern: Ints, user: int) -> bool:
    held = False
    for member in pattern:
        if member == user:
            held = True
    return held
