"""Sets of patterns, and the branching rules that admit them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.network import Network
from mecmodels.cochannel.power import price_patterns
from mecmodels.core.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Patterns:
    kind: Ints
    users: Ints
    """[pattern, station]; `NONE` for an empty slot."""
    cost: Floats
    """A lower bound on each pattern's radio cost, tight to `power.PRECISION`."""

    @classmethod
    def priced(cls, network: Network, kind: Ints, users: Ints) -> "Patterns":
        """Price the patterns, and keep the feasible ones."""
        cost = price_patterns(network.radio, kind, users)[0]
        return cls(kind, users, cost)[np.isfinite(cost)]

    @classmethod
    def none(cls, stations: int) -> "Patterns":
        return cls(np.empty(0, dtype=np.int64), np.empty((0, stations), dtype=np.int64), np.empty(0))

    @classmethod
    def join(cls, parts: Iterable["Patterns"]) -> "Patterns":
        kinds, users, costs = zip(*((part.kind, part.users, part.cost) for part in parts), strict=True)
        return cls(np.concatenate(kinds), np.concatenate(users), np.concatenate(costs))

    def __len__(self) -> int:
        return len(self.kind)

    def __getitem__(self, chosen: Ints | Bools) -> "Patterns":
        return Patterns(self.kind[chosen], self.users[chosen], self.cost[chosen])

    def value(self, worth: Floats) -> Floats:
        """Each pattern's value when a link earns `worth[user, station]`."""
        padded = np.vstack([worth, np.zeros(worth.shape[1])]).T
        value = -self.cost
        for earnings, users in zip(padded, self.users.T, strict=True):
            value += earnings[users]
        return value

    def only_use(self, allowed: Bools) -> Bools:
        """Whether each pattern keeps to the links `allowed[kind, user, station]`."""
        kinds, users, stations = allowed.shape
        padded = np.ones((stations, kinds, users + 1), dtype=bool)
        padded[:, :, :-1] = allowed.transpose(2, 0, 1)
        within = np.ones(len(self), dtype=bool)
        for at_station, members in zip(padded, self.users.T, strict=True):
            within &= at_station[self.kind, members]
        return within


class Pairing(NamedTuple):
    """Two users share a band or are both unserved (`together`), or never share one."""

    first: int
    second: int
    together: bool


@dataclass(frozen=True)
class Rules:
    """The solutions that a node of the search still allows."""

    allowed: Bools
    """[kind, user, station]"""
    required: Bools
    pairings: tuple[Pairing, ...] = ()

    def banning(self, user: int, slots: Bools) -> "Rules":
        """The user takes none of `slots[kind, station]`."""
        allowed = self.allowed.copy()
        allowed[:, user] &= ~slots
        return replace(self, allowed=allowed)

    def forcing(self, user: int, slots: Bools) -> "Rules":
        """The user takes one of `slots[kind, station]`."""
        required = self.required.copy()
        required[user] = True
        return replace(self.banning(user, ~slots), required=required)

    def pairing(self, first: int, second: int, together: bool) -> "Rules":
        return replace(self, pairings=(*self.pairings, Pairing(first, second, together)))

    def admit(self, patterns: Patterns) -> Bools:
        admitted = patterns.only_use(self.allowed)
        for first, second, together in self.pairings:
            has_first, has_second = ((patterns.users == user).any(axis=1) for user in (first, second))
            admitted &= (has_first == has_second) if together else ~(has_first & has_second)
        return admitted
