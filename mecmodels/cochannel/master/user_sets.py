"""The stations' side of the master where loads are unequal: each chooses a set of users, and pays for just that."""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.master.congestion import StationColumns
from mecmodels.cochannel.master.solution import DualPrices
from mecmodels.cochannel.network import Network
from mecmodels.core.arrays import NONE, Bools, Floats, Ints
from mecmodels.kernels.jit import kernel

_MOST_NODES = 100_000
_PRICE_STEPS = 40
_ROUNDING = 1e-12


class _Knapsack(NamedTuple):
    """Maximise the chosen users' earnings, less `congestion` times the square of their load."""

    earning: Floats
    """[candidate]: positive, and by falling earning per load."""
    load: Floats
    congestion: float
    most_users: int


class UserSetPricer:
    def __init__(self, network: Network, useful: Bools) -> None:
        self._network = network
        self.linked: Bools = useful.any(axis=0) & (network.load > 0)[:, None]
        """[user, station]: the links that a station's column must hold if a pattern does."""

    def first_columns(self) -> StationColumns:
        """Each station with nobody, and with each user alone."""
        user, station = np.nonzero(self.linked)
        stations = self._network.stations
        return self._columns(
            np.append(np.arange(stations), station), np.append(np.full(stations, NONE), user)[:, None]
        )

    def columns_of(self, grid: Ints) -> StationColumns:
        stations = np.arange(self._network.stations)
        return self._columns(stations, np.where(self.linked[grid, stations], grid, NONE).T)

    def best_columns(self, prices: DualPrices) -> tuple[StationColumns, Floats]:
        """Each station's most profitable set, and a bound on the profit of any.

        See docs/proofs/cochannel.md, "Unequal loads".
        """
        network = self._network
        earning = np.where(self.linked, prices.station_charge(network), 0.0)
        members = np.full((network.stations, network.bands), NONE)
        profit = np.empty(network.stations)
        for station, congestion in enumerate(network.congestion):
            users = np.flatnonzero(earning[:, station] > 0)
            users = users[np.argsort(-earning[users, station] / network.load[users])]
            knapsack = _Knapsack(earning[users, station], network.load[users], congestion, network.bands)
            chosen = np.full(network.bands, NONE)
            margins = np.zeros((len(users) + 1, network.bands + 1))
            profit[station] = _best_set(knapsack, margins, np.full(network.bands, NONE), chosen)
            members[station] = np.append(users, NONE)[_improved(knapsack, chosen, profit[station])]
        return self._columns(np.arange(network.stations), members), profit

    def _columns(self, station: Ints, members: Ints) -> StationColumns:
        members = np.sort(members, axis=1)[:, ::-1]
        members = np.pad(members, ((0, 0), (0, self._network.bands - members.shape[1])), constant_values=NONE)
        load = np.where(members != NONE, self._network.load[members], 0.0).sum(axis=1)
        return StationColumns(station, np.count_nonzero(members != NONE, axis=1), load, members)


def _improved(knapsack: _Knapsack, chosen: Ints, bound: float) -> Ints:
    """Exchange one user at a time. A search that was cut short has varied only the last few of its set."""
    earning, load = np.append(knapsack.earning, 0.0), np.append(knapsack.load, 0.0)
    while True:
        earned, carried = earning[chosen].sum(), load[chosen].sum()
        to_beat = earned - knapsack.congestion * carried**2 + _ROUNDING * earned
        if to_beat >= bound:
            return chosen
        new_load = carried - load[chosen, None] + load
        profit = earned - earning[chosen, None] + earning - knapsack.congestion * new_load**2
        profit[:, chosen[chosen != NONE]] = -math.inf
        place, candidate = np.unravel_index(profit.argmax(), profit.shape)
        if profit[place, candidate] <= to_beat:
            return chosen
        chosen[place] = candidate if candidate < len(knapsack.load) else NONE


@kernel
def _best_set(knapsack: _Knapsack, margins: Floats, path: Ints, best_set: Ints) -> float:
    """Search depth first, adding candidates in their order. Return a bound, which is the best profit if it ends."""
    price = _load_price(knapsack, margins)
    root_bound = _priced_profit(knapsack, price, _fill_margins(knapsack, price, margins), 0.0)
    best = 0.0
    size = candidate = 0
    for _ in range(_MOST_NODES):
        earned = load = 0.0
        for member in path[:size]:
            earned += knapsack.earning[member]
            load += knapsack.load[member]
        if earned - knapsack.congestion * load**2 > best:
            best = earned - knapsack.congestion * load**2
            for place in range(len(path)):
                best_set[place] = path[place] if place < size else NONE
        can_add = size < knapsack.most_users and candidate < len(knapsack.load)
        most_earned = earned + margins[candidate, knapsack.most_users - size]
        if (
            can_add
            and _priced_profit(knapsack, price, most_earned, load) > best
            and _fractional_profit(knapsack, candidate, earned, load) > best
        ):
            path[size] = candidate
            size += 1
            candidate += 1
        elif size > 0:
            size -= 1
            candidate = path[size] + 1
        else:
            return best
    return max(best, min(root_bound, _fractional_profit(knapsack, 0, 0.0, 0.0)))


@kernel
def _load_price(knapsack: _Knapsack, margins: Floats) -> float:
    """Any price gives a bound. That is convex in the price, so a ternary search finds the lowest."""
    low = high = 0.0
    for load in knapsack.load:
        high += 2 * knapsack.congestion * load
    for _ in range(_PRICE_STEPS):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        at_left = _priced_profit(knapsack, left, _fill_margins(knapsack, left, margins), 0.0)
        if at_left < _priced_profit(knapsack, right, _fill_margins(knapsack, right, margins), 0.0):
            high = right
        else:
            low = left
    return low


@kernel
def _fill_margins(knapsack: _Knapsack, price: float, margins: Floats) -> float:
    """[first, room]: the most that `room` candidates from `first` on earn beyond the price of their load."""
    for first in range(len(knapsack.load) - 1, -1, -1):
        margin = knapsack.earning[first] - price * knapsack.load[first]
        for room in range(1, knapsack.most_users + 1):
            margins[first, room] = max(margins[first + 1, room], margin + margins[first + 1, room - 1])
    return float(margins[0, knapsack.most_users])


@kernel
def _priced_profit(knapsack: _Knapsack, price: float, earned: float, load: float) -> float:
    """The most that the station can make, if it may add any load and earn `price` for each unit of it."""
    total = max(load, price / (2 * knapsack.congestion)) if knapsack.congestion > 0 else load
    return earned + price * (total - load) - knapsack.congestion * total**2


@kernel
def _fractional_profit(knapsack: _Knapsack, first: int, earned: float, load: float) -> float:
    """The most that the candidates from `first` on can make of it, if they may be taken in part and in any number."""
    for candidate in range(first, len(knapsack.load)):
        per_load = knapsack.earning[candidate] / knapsack.load[candidate]
        worthwhile_load = per_load / (2 * knapsack.congestion) if knapsack.congestion > 0 else math.inf
        added = min(knapsack.load[candidate], worthwhile_load - load)
        if added <= 0:
            break
        earned += per_load * added
        load += added
    return earned - knapsack.congestion * load**2
