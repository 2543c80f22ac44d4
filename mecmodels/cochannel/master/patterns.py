"""Sets of patterns, which are the master's columns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mecmodels.cochannel.network import Network, with_empty_slot
from mecmodels.cochannel.power.costs import control_powers
from mecmodels.core.arrays import NONE, Bools, Floats, Ints


@dataclass(frozen=True)
class Patterns:
    kind: Ints
    users: Ints
    """[pattern, station]; `NONE` for an empty slot."""
    cost: Floats
    """A lower bound on each pattern's radio cost, tight to `costs.PRECISION`."""

    @classmethod
    def feasible(cls, network: Network, kind: Ints, users: Ints) -> "Patterns":
        """Those of the given patterns that have feasible powers, with their costs."""
        cost = control_powers(network.radio, kind, users).lower
        return cls(kind, users, cost)[np.isfinite(cost)]

    @classmethod
    def none(cls, stations: int) -> "Patterns":
        return cls(np.empty(0, dtype=np.int64), np.empty((0, stations), dtype=np.int64), np.empty(0))

    @classmethod
    def empty_bands(cls, network: Network) -> "Patterns":
        """The empty pattern of each kind."""
        return cls(
            np.arange(network.kinds),
            np.full((network.kinds, network.stations), NONE),
            np.zeros(network.kinds),
        )

    @classmethod
    def join(cls, parts: Sequence["Patterns"]) -> "Patterns":
        return cls(
            kind=np.concatenate([part.kind for part in parts]),
            users=np.concatenate([part.users for part in parts]),
            cost=np.concatenate([part.cost for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.kind)

    def __getitem__(self, chosen: Ints | Bools | slice) -> "Patterns":
        return Patterns(self.kind[chosen], self.users[chosen], self.cost[chosen])

    def distinct(self) -> tuple["Patterns", Ints]:
        """Each pattern once, and the place there of each of these."""
        places: dict[bytes, int] = {}
        keys = np.column_stack([self.kind, self.users])
        group = np.array([places.setdefault(key.tobytes(), len(places)) for key in keys], dtype=np.int64)
        return self[np.unique(group, return_index=True)[1]], group

    def profit(self, net_reward: Floats) -> Floats:
        """Each pattern's sum of `net_reward[user, station]` over its links, less its cost.

        The rewards may also be [kind, user, station].
        """
        if net_reward.ndim == 3:
            of_link = net_reward[self.kind[:, None], self.users, np.arange(self.users.shape[1])]
            earned: Floats = np.where(self.users != NONE, of_link, 0.0).sum(axis=1)
            return earned - self.cost
        profit = -self.cost
        for reward_at_station, occupants in zip(
            with_empty_slot(net_reward, 0.0).T, self.users.T, strict=True
        ):
            profit += reward_at_station[occupants]
        return profit

    def best_profit(self, net_reward: Floats, kinds: int) -> Floats:
        """[kind]: the highest profit among these patterns and the empty one."""
        best = np.zeros(kinds)
        np.maximum.at(best, self.kind, self.profit(net_reward))
        return best

    def hold(self, user: int) -> Bools:
        """Whether each pattern serves this user."""
        held: Bools = (self.users == user).any(axis=1)
        return held

    def only_use(self, allowed: Bools) -> Bools:
        """Whether each pattern keeps to the links `allowed[kind, user, station]`."""
        by_user = with_empty_slot(allowed.swapaxes(0, 1), True)
        within = np.ones(len(self), dtype=bool)
        for station, occupants in enumerate(self.users.T):
            within &= by_user[:, :, station][occupants, self.kind]
        return within
