"""The pairwise bound: a pattern costs at least its links' lone costs, plus an *excess* for each pair of them."""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.links import Links
from mecmodels.cochannel.network import Network, Radio
from mecmodels.cochannel.power.band import Band, load_links
from mecmodels.cochannel.power.minimise import minimise
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.kernels.jit import kernel, runtime_int

_PAIRS_PER_CALL = 20_000
_TOLERANCE = 1e-4  # It loosens the bound, which stays valid.


class _WeightedLinks(NamedTuple):
    """Some links on one kind of band."""

    kind: int
    user: Ints
    station: Ints
    lone_cost: Floats
    weight: Floats
    """[link, other station]: θ. Each link's weights are positive and sum to at most 1."""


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
        links = _WeightedLinks(
            kind=self.kind,
            user=user,
            station=station,
            lone_cost=self.lone_cost[user, station],
            weight=self.weights(user, station),
        )
        band = Band.allocate(self._network.users, self._network.stations)
        next_row = 0
        while next_row < len(user):
            deadline.check()
            next_row = _fill_missing(self._network.radio, links, band, excess, next_row)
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


@kernel
def _fill_missing(radio: Radio, links: _WeightedLinks, band: Band, excess: Floats, first_row: int) -> int:
    """Compute the missing entries from `first_row` on, for a short while; return the next row."""
    computed = 0
    for i in range(first_row, len(links.user)):
        for k in range(i + 1):
            if not math.isnan(excess[i, k]):
                continue
            if links.user[i] == links.user[k] or links.station[i] == links.station[k]:
                excess[i, k] = math.inf
            else:
                excess[i, k] = _pair_excess(radio, links, band, i, k)
                computed += 1
            excess[k, i] = excess[i, k]
        if computed > _PAIRS_PER_CALL:
            return i + 1
    return len(links.user)


@kernel
def _pair_excess(radio: Radio, links: _WeightedLinks, band: Band, i: int, k: int) -> float:
    """A lower bound on what links i and k add to a pattern's lone costs by disturbing each other.

    A link's cost f is concave in its interference, so by Jensen's inequality it is at least Σ θ·f(I/θ) over the
    other stations, with I the interference from each. The two terms that join i and k form a two-link power
    control, and letting each pair choose its own powers relaxes the sum. See docs/proofs/cochannel.md, "The pairwise
    bound".
    """
    n = runtime_int(2)
    for end, link in enumerate((i, k)):
        band.links[end].user = links.user[link]
        band.links[end].station = links.station[link]
    if not load_links(radio, links.kind, band, n):
        return math.inf
    weight_i = band.links[0].weight = links.weight[i, links.station[k]]
    weight_k = band.links[1].weight = links.weight[k, links.station[i]]
    weigh(band, n)
    cost = minimise(radio, band, n, math.inf, _TOLERANCE).lower
    return float(max(0.0, cost - weight_i * links.lone_cost[i] - weight_k * links.lone_cost[k]))


@kernel
def weigh(band: Band, n: int) -> None:
    """Turn each link's cost f(I) into θ·f(I/θ), with θ its `weight`. A rate user keeps the true interference."""
    for i in range(n):
        link = band.links[i]
        if link.min_sinr == 0:
            link.time_cost *= link.weight
            link.energy_cost *= link.weight
            for k in range(n):
                band.cross[i, k] /= link.weight
