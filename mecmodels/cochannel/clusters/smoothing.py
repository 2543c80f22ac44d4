"""Dual prices for a large network, from a smoothed Lagrangian over the patterns at hand.

An LP of this size is slow, and its prices jump from vertex to vertex. No bound depends on how good these are.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, minimize

from mecmodels.cochannel.master.congestion import StationPricer
from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.master.solution import DualPrices
from mecmodels.cochannel.network import Network
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.deadline import Deadline

_MOST_STEPS = 100
_STEP_LENGTH = 0.3
"""How far a price may move for each unit by which its row is violated, in units of a user's contribution."""


class SmoothedLagrangian:
    """Each band of each cluster, and each station, takes a soft maximum over its choices."""

    def __init__(
        self, network: Network, stations: StationPricer, pools: Sequence[tuple[Ints, Patterns]], unit: float
    ) -> None:
        """A pool is a cluster's stations with its patterns, which come by kind and include each empty one."""
        self._network = network
        self._stations = stations
        self._unit = unit
        self._cost = np.concatenate([patterns.cost for _, patterns in pools])
        links = sparse.vstack([_incidence(network, *pool) for pool in pools], format="csr")
        in_use = np.unique(links.indices)
        self._user, self._station = np.divmod(in_use, network.stations)
        self._links = links[:, in_use]
        self._patterns_of_links = self._links.T
        self._choices = np.concatenate([np.bincount(patterns.kind) for _, patterns in pools])
        self._bands = np.tile(network.bands_of_kind, len(pools))

    def minimised(self, centre: DualPrices, temperature: float, deadline: Deadline) -> DualPrices:
        """The best prices near `centre`. The signs that the bound needs are enforced."""
        network, unit = self._network, self._unit
        start = np.concatenate([centre.user, centre.count, centre.load]) / unit
        is_free = np.concatenate([network.required, np.ones(network.stations), np.zeros(network.stations)])
        lowest = np.where(is_free, -np.inf, 0.0)

        def prices_at(point: Floats) -> DualPrices:
            return DualPrices(*np.split(unit * point, [network.users, network.users + network.stations]))

        def objective(point: Floats) -> tuple[float, Floats]:
            deadline.check()
            value, gradient = self._value_and_gradient(prices_at(point), temperature)
            moved = point - start
            return value / unit + (moved**2).sum() / (2 * _STEP_LENGTH), gradient + moved / _STEP_LENGTH

        bounds = Bounds(lowest, np.inf)
        options: Any = {"maxiter": _MOST_STEPS, "ftol": 1e-12}
        found = minimize(objective, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        return prices_at(np.maximum(found.x, lowest))

    def _value_and_gradient(self, prices: DualPrices, temperature: float) -> tuple[float, Floats]:
        network = self._network
        user, station = self._user, self._station
        link_load = network.load[user]
        charge = (
            prices.user[user] + (link_load > 0) * prices.count[station] + link_load * prices.load[station]
        )
        profit = self._links @ (network.reward[user] - charge) - self._cost
        band_profit, weight = _soft_maxima(profit, self._choices, temperature)
        use = self._patterns_of_links @ (weight * np.repeat(self._bands, self._choices))

        columns, profit = self._stations.columns_at(prices)
        station_profit, weight = _soft_maxima(profit, np.bincount(columns.station), temperature)
        count = np.bincount(columns.station, weight * columns.user_count)
        load = np.bincount(columns.station, weight * columns.load)

        value = prices.user.sum() + (self._bands * band_profit).sum() + station_profit.sum()
        slacks = (
            1 - np.bincount(user, use, network.users),
            count - np.bincount(station, use * (link_load > 0), network.stations),
            load - np.bincount(station, use * link_load, network.stations),
        )
        return float(value), np.concatenate(slacks)


def _incidence(network: Network, stations: Ints, patterns: Patterns) -> sparse.csr_array:
    """[pattern, user × station]"""
    pattern, place = np.nonzero(patterns.users != NONE)
    link = patterns.users[pattern, place] * network.stations + stations[place]
    shape = len(patterns), network.users * network.stations
    return sparse.csr_array((np.ones(len(link)), (pattern, link)), shape=shape)


def _soft_maxima(values: Floats, lengths: Ints, temperature: float) -> tuple[Floats, Floats]:
    """Of consecutive runs with these lengths; and each value's weight within its run."""
    starts = np.cumsum(lengths) - lengths
    highest = np.maximum.reduceat(values, starts)
    weight = np.exp(np.maximum((values - np.repeat(highest, lengths)) / temperature, -50))
    total = np.add.reduceat(weight, starts)
    return highest + temperature * np.log(total), weight / np.repeat(total, lengths)
