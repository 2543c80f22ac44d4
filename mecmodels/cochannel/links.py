"""Every (kind, user, station) link with a band to itself."""

import math
from dataclasses import dataclass

import numpy as np

from mecmodels.cochannel.network import Network
from mecmodels.cochannel.power.costs import PRECISION, LinkSets, control_sets
from mecmodels.core.arrays import Bools, Floats, Ints

_KINDS_AND_STATIONS = (0, 2)


@dataclass(frozen=True)
class Links:
    """Arrays over [kind, user, station]."""

    cost: Floats
    """The *lone cost*: a lower bound on the link's radio cost, with the band to itself."""
    value: Floats
    """An upper bound on what the link adds to any solution."""
    useful: Bools
    """Some optimal solution has only these links."""
    unit: float
    """The size of a typical user's contribution, to scale tolerances by."""

    @classmethod
    def of(cls, network: Network) -> "Links":
        """Bound each link's value, and drop an optional user's link if that is not positive.

        Radio cost and congestion are superadditive, so a link adds no more to a solution than it earns alone.
        See docs/proofs/cochannel.md, "Lone links".
        """
        cost = np.empty(network.radio.snr.shape)
        user, station = np.indices(cost.shape[1:]).reshape(2, -1, 1)
        for kind in range(network.kinds):
            alone = LinkSets(np.full(len(user), kind), user, station, np.ones(user.shape))
            cost[kind].flat = control_sets(network.radio, alone, PRECISION).lower
        if network.banned is not None:
            cost[network.banned] = math.inf
        value = network.reward[:, None] - cost - np.outer(network.load**2, network.congestion)
        useful = np.where(network.required[:, None], np.isfinite(value), value > 0)
        best_values = value.max(axis=_KINDS_AND_STATIONS)[useful.any(axis=_KINDS_AND_STATIONS)]
        unit = float(np.abs(best_values).mean()) if best_values.any() else 1.0
        return cls(cost, value, useful, unit)

    def at(self, stations: Ints) -> "Links":
        cost, value = self.cost.take(stations, axis=2), self.value.take(stations, axis=2)
        return Links(cost, value, self.useful.take(stations, axis=2), self.unit)

    def best_value(self) -> Floats:
        """[user]: the value of its best link."""
        best: Floats = self.value.max(axis=_KINDS_AND_STATIONS)
        return best

    def most_profit(self, allowed: Bools, net_reward: Floats) -> Floats:
        """[kind]: a pricing bound, from each station's best lone profit or 0.

        A pattern costs at least its links' lone costs. See docs/proofs/cochannel.md, "Pricing".
        """
        bound: Floats = self.lone_profit(allowed, net_reward).max(axis=1, initial=0).sum(axis=1)
        return bound

    def lone_profit(self, allowed: Bools, net_reward: Floats) -> Floats:
        """Each link's `net_reward[user, station]` less its lone cost; minus infinity if it is not allowed."""
        return np.where(allowed, net_reward - self.cost, -math.inf)
