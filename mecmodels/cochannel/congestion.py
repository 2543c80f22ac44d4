"""The stations' side of the master: a column is a (user count, load) point on the congestion curve."""

from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.network import Network
from mecmodels.core.arrays import Bools, Floats, Ints


class Loads(NamedTuple):
    station: Ints
    users: Ints
    load: Floats

    def only(self, chosen: Ints | Bools) -> "Loads":
        return Loads(self.station[chosen], self.users[chosen], self.load[chosen])


class Congestion:
    """A station with k loading users carries between its k lightest and its k heaviest candidates' load.

    With equal loads the two coincide, and the master sees the exact piecewise-linear cost.
    """

    def __init__(self, network: Network, useful: Bools) -> None:
        self.curvature = network.congestion
        self.loading = network.load > 0
        candidates = useful.any(axis=0) & self.loading[:, None]
        most = np.minimum(candidates.sum(axis=0), network.bands)
        self._station = np.repeat(np.arange(network.stations), most + 1)
        self._count = np.concatenate([np.arange(count + 1) for count in most])
        self._first = np.flatnonzero(self._count == 0)
        loads = [np.sort(network.load[column]) for column in candidates.T]
        points = list(zip(self._station, self._count, strict=True))
        self._lightest = np.array([loads[station][:count].sum() for station, count in points])
        self._heaviest = np.array([loads[station][::-1][:count].sum() for station, count in points])

    def corners(self) -> Loads:
        """Enough columns to carry any mix of patterns."""
        load = np.linspace(self._lightest, self._heaviest, 5).ravel()
        return Loads(np.tile(self._station, 5), np.tile(self._count, 5), load)

    def best(self, count_price: Floats, load_price: Floats) -> tuple[Loads, Floats]:
        """Each station's most profitable column at these prices, and its profit."""
        curvature, price = self.curvature[self._station], load_price[self._station]
        peak = np.divide(price, 2 * curvature, out=np.full(len(price), np.inf), where=curvature > 0)
        load = np.clip(peak, self._lightest, self._heaviest)
        profit = count_price[self._station] * self._count + price * load - curvature * load**2
        best = np.lexsort((-profit, self._station))[self._first]
        return Loads(self._station[best], self._count[best], load[best]), profit[best]
