"""The stations' side of the master: each chooses a (count, load) point, and pays its congestion there."""

from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.master.solution import DualPrices
from mecmodels.cochannel.network import Network
from mecmodels.core.arrays import Bools, Floats, Ints

_FIRST_LOADS_PER_COUNT = 5


class StationColumns(NamedTuple):
    station: Ints
    user_count: Ints
    """How many users with a positive load the station serves."""
    load: Floats
    members: Ints
    """[column, place]: which users those are, padded with `NONE`. It has no places where only the sums matter."""

    @classmethod
    def of_sums(cls, station: Ints, user_count: Ints, load: Floats) -> "StationColumns":
        return cls(station, user_count, load, np.empty((len(station), 0), dtype=np.int64))

    def only(self, chosen: Ints | Bools) -> "StationColumns":
        return StationColumns._make(values[chosen] for values in self)


class StationPricer:
    """A station with k loading users carries between its k lightest and its k heaviest candidates' load.

    The arrays here have one entry for each such interval, by station and then by k. With equal loads each is a
    point, and the master sees the exact piecewise-linear cost.
    """

    def __init__(self, network: Network, useful: Bools) -> None:
        is_candidate = useful.any(axis=0) & (network.load > 0)[:, None]
        stations, counts, lightest, heaviest = [], [], [], []
        for station in range(network.stations):
            rising = np.sort(network.load[is_candidate[:, station]])
            falling = rising[::-1]
            for count in range(min(len(rising), network.bands) + 1):
                stations.append(station)
                counts.append(count)
                lightest.append(rising[:count].sum())
                heaviest.append(falling[:count].sum())
        self._station = np.array(stations)
        self._count = np.array(counts)
        self._lightest = np.array(lightest)
        self._heaviest = np.array(heaviest)
        self._congestion = network.congestion[self._station]
        self._first_of_station = np.flatnonzero(self._count == 0)
        self.linked = np.zeros_like(is_candidate)
        """[user, station]: the links that a station's column must hold if a pattern does. Here there are none."""

    def first_columns(self) -> StationColumns:
        """Enough columns to carry any combination of patterns."""
        return StationColumns.of_sums(
            station=np.tile(self._station, _FIRST_LOADS_PER_COUNT),
            user_count=np.tile(self._count, _FIRST_LOADS_PER_COUNT),
            load=np.linspace(self._lightest, self._heaviest, _FIRST_LOADS_PER_COUNT).ravel(),
        )

    def best_columns(self, prices: DualPrices) -> tuple[StationColumns, Floats]:
        """Each station's most profitable column at these dual prices, and its profit.

        The maximum is exact: on each interval the profit is a concave parabola in the load, so its peak, clipped
        to the interval, is best. See docs/proofs/cochannel.md, "The Lagrangian bound".
        """
        columns, profit = self.columns_at(prices)
        by_station_then_falling_profit = np.lexsort((-profit, self._station))
        best = by_station_then_falling_profit[self._first_of_station]
        return columns.only(best), profit[best]

    def columns_at(self, prices: DualPrices) -> tuple[StationColumns, Floats]:
        """The most profitable column of each interval, and its profit."""
        price = prices.load[self._station]
        peak = np.full(len(price), np.inf)
        np.divide(price, 2 * self._congestion, out=peak, where=self._congestion > 0)
        load = np.clip(peak, self._lightest, self._heaviest)
        profit = prices.count[self._station] * self._count + price * load - self._congestion * load**2
        return StationColumns.of_sums(self._station, self._count, load), profit
