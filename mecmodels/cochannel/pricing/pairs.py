"""The pairwise bound: a pattern costs at least its links' lone costs, plus an *excess* for each pair of them."""

import math

import numpy as np

from mecmodels.cochannel.links import Links
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.power.costs import LinkSets, control_sets
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.deadline import Deadline

_PAIRS_PER_CALL = 20_000
_TOLERANCE = 1e-4  # It loosens the bound, which stays valid.


class PairTable:
    """The excesses on one kind of band, computed when first asked for."""

    def __init__(self, network: Network, links: Links, kind: int) -> None:
        self._network = network
        self.kind = kind
        self.lone_cost = links.cost[kind]
        self._row_of_link = np.full((network.users, network.stations), NONE)
        self._excess = np.empty((0, 0))  # NaN where not yet computed.

    def excesses(self, user: Ints, station: Ints, deadline: Deadline) -> Floats:
        """The symmetric matrix of excesses among these links; infinite where two cannot share a band."""
        rows = self._rows(user, station)
        block = np.ix_(rows, rows)
        excess: Floats = self._excess[block]
        excess[(user[:, None] == user) | (station[:, None] == station)] = math.inf
        missing, weight = np.argwhere(np.tril(np.isnan(excess))), self.weights(user, station)
        for first in range(0, len(missing), _PAIRS_PER_CALL):
            deadline.check()
            pairs = missing[first : first + _PAIRS_PER_CALL]
            found = self._pair_excess(user[pairs], station[pairs], weight[pairs, station[pairs[:, ::-1]]])
            excess[pairs[:, 0], pairs[:, 1]] = excess[pairs[:, 1], pairs[:, 0]] = found
        self._excess[block] = excess
        return excess

    def most_coupled_first(self, lone_profit: Floats, deadline: Deadline) -> Ints:
        """The stations, by the mean excesses of their profitable links with those of the others."""
        user, station = np.nonzero(lone_profit > 0)
        profit = lone_profit[user, station]
        excess = np.minimum(self.excesses(user, station, deadline), np.minimum.outer(profit, profit))
        excess[station[:, None] == station] = 0
        stations = self._network.stations
        share = profit / np.bincount(station, profit, stations)[station]
        return np.argsort(-np.bincount(station, share * (excess * share).sum(axis=1), stations))

    def _pair_excess(self, user: Ints, station: Ints, weight: Floats) -> Floats:
        """A lower bound on what two links add to a pattern's lone costs by disturbing each other.

        A link's cost f is concave in its interference, so by Jensen's inequality it is at least Σ θ·f(I/θ) over the
        other stations, with I the interference from each. The two terms that join them form a two-link power
        control, and letting each pair choose its own powers relaxes the sum. See docs/proofs/cochannel.md,
        "The pairwise bound".
        """
        pairs = LinkSets(np.full(len(user), self.kind), user, station, weight)
        cost = control_sets(self._network.radio, pairs, _TOLERANCE).lower
        with np.errstate(invalid="ignore"):
            excess = cost - (weight * self.lone_cost[user, station]).sum(axis=1)
        return np.where(cost == math.inf, math.inf, np.maximum(excess, 0))

    def _rows(self, user: Ints, station: Ints) -> Ints:
        """The links' rows in the table, which grows for those that it has not seen."""
        new = self._row_of_link[user, station] == NONE
        if added := int(np.count_nonzero(new)):
            self._row_of_link[user[new], station[new]] = len(self._excess) + np.arange(added)
            self._excess = np.pad(self._excess, (0, added), constant_values=np.nan)
        return self._row_of_link[user, station]

    def weights(self, user: Ints, station: Ints) -> Floats:
        """[link, station]: θ. Split each link over the other stations. Any split is valid; one by its harm is tight."""
        is_other = station[:, None] != np.arange(self._network.stations)
        harm = np.where(is_other, self._network.radio.snr[self.kind, user] ** 0.8, 0.0)
        least_harm = 0.02 * harm.mean(axis=1, keepdims=True) + 1e-9  # It keeps every weight positive.
        harm += np.where(is_other, least_harm, 0.0)
        weight: Floats = harm / np.maximum(harm.sum(axis=1, keepdims=True), 1e-9)
        return weight
