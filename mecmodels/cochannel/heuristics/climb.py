"""Heuristic pricing: improve given patterns one slot at a time, by the estimates of their costs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.heuristics.estimates import SLOT, change_to, copy, hopeful_cost, refresh, settle
from mecmodels.cochannel.links import Links
from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.master.solution import MasterSolution
from mecmodels.cochannel.network import Network, Radio
from mecmodels.core.arrays import NONE, Bools, Floats, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.kernels.jit import kernel
from mecmodels.kernels.records import Records, zeroed

_STARTS_PER_CALL = 64
_ESTIMATE_ERROR = 1e-3
"""In units of a user's contribution."""
_MOST_SWEEPS = 5
"""Estimates can make a climb go round in circles."""


class _PricedLinks(NamedTuple):
    net_reward: Floats
    """[kind, user, station], as is `lone_profit`."""
    lone_profit: Floats
    ranked_users: Ints
    """[kind, rank, station]: by falling lone profit."""
    unit: float


class _Slots(NamedTuple):
    """The estimates of the pattern so far, of it with one slot emptied, and of that with a new link."""

    current: Records
    emptied: Records
    trial: Records


@dataclass(frozen=True)
class Climber:
    network: Network
    links: Links
    deadline: Deadline

    def improving_patterns(self, solution: MasterSolution, allowed: Bools, net_reward: Floats) -> Patterns:
        """Climb from the solution's allowed patterns and from empty bands; keep what beats its band's price."""
        starts = solution.patterns[solution.patterns.only_use(allowed)]
        empty = Patterns.empty_bands(self.network)
        kind, users = np.append(starts.kind, empty.kind), np.vstack([starts.users, empty.users])
        return self.climbed(kind, users, allowed, net_reward, solution.band_price)

    def climbed(
        self, kind: Ints, starts: Ints, allowed: Bools, net_reward: Floats, least_profit: Floats
    ) -> Patterns:
        """The local optima from `starts[pattern, station]`, if they seem to beat `least_profit[kind]`."""
        users = starts.copy()
        lone_profit = self.links.lone_profit(allowed, net_reward)
        ranked_users = np.ascontiguousarray(np.argsort(-lone_profit, axis=1))
        of_each_kind = np.broadcast_to(net_reward, lone_profit.shape).copy()
        links = _PricedLinks(of_each_kind, lone_profit, ranked_users, self.links.unit)
        slots = _Slots(*(zeroed(self.network.stations, SLOT) for _ in _Slots._fields))
        profit = np.empty(len(kind))
        for first in range(0, len(kind), _STARTS_PER_CALL):
            self.deadline.check()
            batch = slice(first, first + _STARTS_PER_CALL)
            _climb(self.network.radio, links, slots, kind[batch], users[batch], profit[batch])
        improving = profit > least_profit[kind] - _ESTIMATE_ERROR * self.links.unit
        return Patterns.feasible(self.network, kind[improving], users[improving])


@kernel
def _climb(
    radio: Radio, links: _PricedLinks, slots: _Slots, kinds: Ints, patterns: Ints, profits: Floats
) -> None:
    """Give each station in turn its best occupant, until none changes. Overwrites `patterns` and `profits`."""
    stations = patterns.shape[1]
    for start, kind in enumerate(kinds):
        pattern = patterns[start]
        for slot in slots.current:
            slot.user = NONE
            slot.power = slot.interference = slot.cost = slot.slope = 0.0
        change_to(radio, kind, slots.current, pattern, links.unit)
        refresh(radio, kind, slots.current, links.unit)
        settled_stations = 0
        for step in range(start, start + _MOST_SWEEPS * stations):
            changed = _improve(radio, links, slots, kind, pattern, step % stations)
            settled_stations = 1 if changed else settled_stations + 1
            if settled_stations == stations:
                break
        refresh(radio, kind, slots.current, links.unit)
        profits[start] = _profit(links.net_reward[kind], slots.current)


@kernel
def _improve(
    radio: Radio, links: _PricedLinks, slots: _Slots, kind: int, pattern: Ints, station: int
) -> bool:
    """Give one station its best occupant; return whether that is a new one."""
    best = previous = pattern[station]
    net_reward = links.net_reward[kind]
    profit = _profit(net_reward, slots.current)
    pattern[station] = NONE
    copy(slots.current, slots.emptied)
    change_to(radio, kind, slots.emptied, pattern, links.unit)
    settle(radio, kind, slots.emptied, links.unit)
    profit_if_empty = _profit(net_reward, slots.emptied)
    if profit_if_empty > profit:
        best, profit = NONE, profit_if_empty
        copy(slots.emptied, slots.current)
    for user in links.ranked_users[kind, :, station]:
        # A link adds at most its lone profit, and those further down the ranking add less.
        if profit_if_empty + links.lone_profit[kind, user, station] <= profit:
            break
        if user == previous or _holds(pattern, user):
            continue
        pattern[station] = user
        hope = net_reward[user, station] - hopeful_cost(radio, kind, slots.emptied, pattern)
        if profit_if_empty + hope > profit:
            copy(slots.emptied, slots.trial)
            change_to(radio, kind, slots.trial, pattern, links.unit)
            settle(radio, kind, slots.trial, links.unit)
            if _profit(net_reward, slots.trial) > profit:
                best, profit = user, _profit(net_reward, slots.trial)
                copy(slots.trial, slots.current)
    pattern[station] = best
    if best != previous:
        refresh(radio, kind, slots.current, links.unit)
    return bool(best != previous)


@kernel
def _profit(net_reward: Floats, slots: Records) -> float:
    profit = 0.0
    for station, slot in enumerate(slots):
        if slot.user != NONE:
            profit += net_reward[slot.user, station] - slot.cost
    return profit


@kernel
def _holds(pattern: Ints, user: int) -> bool:
    held = False
    for member in pattern:
        if member == user:
            held = True
    return held
