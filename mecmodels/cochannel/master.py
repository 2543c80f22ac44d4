"""The master LP: mix patterns so that each user is served at most once and each band used at most once."""

import itertools
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np

from mecmodels.cochannel.congestion import Congestion, Loads
from mecmodels.cochannel.links import Links
from mecmodels.cochannel.network import Network, of_members
from mecmodels.cochannel.patterns import Patterns, Rules
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.solvers.highs import LinearProgram

_FIRST_PENALTY = 10


@dataclass(frozen=True)
class Prices:
    """Multipliers of the rows that couple the bands. Any such prices give a bound."""

    user: Floats
    count: Floats
    load: Floats


@dataclass(frozen=True)
class Mix:
    """An optimum of the LP over the columns at hand."""

    value: float
    patterns: Patterns
    weight: Floats
    uncovered: float
    """How much of the required users is left to the artificial columns."""
    prices: Prices
    band_price: Floats
    station_price: Floats


class Master:
    """Rows: users, kinds of band, and each station's user count, load and choice of one `Loads` column."""

    def __init__(self, network: Network, links: Links, congestion: Congestion) -> None:
        self._network, self._congestion, self._unit = network, congestion, links.unit
        sizes = [network.users, len(network.copies), *[network.stations] * 3]
        rows = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
        self._user_row, self._band_row, self._count_row, self._load_row, self._station_row = rows
        lower, upper = np.full(sum(sizes), -np.inf), np.ones(sum(sizes))
        upper[self._band_row] = network.copies
        lower[self._count_row] = upper[self._count_row] = upper[self._load_row] = 0
        lower[self._station_row] = 1
        self._lp = LinearProgram(lower, upper)
        self._lp.add_columns(np.zeros(network.users), self._user_row[:, None], np.ones((network.users, 1)))
        self.patterns = Patterns.none(network.stations)
        self._column = np.empty(0, dtype=np.int64)
        self._known: dict[Hashable, None] = dict.fromkeys(range(network.users))  # A key per column, in order.
        self._rules = Rules(links.useful, network.required)
        self.charge_for_missing(_FIRST_PENALTY * links.unit)
        self.add_loads(congestion.corners())
        self._permanent = len(self._known)

    def charge_for_missing(self, penalty: float) -> None:
        """Set the cost of the artificial columns. It steers the prices; no bound depends on it."""
        self.penalty = penalty
        self._lp.set_profits(self._user_row, np.full(self._network.users, -penalty / self._unit))

    def restrict(self, rules: Rules) -> None:
        """Keep to these rules from now on, and release any pinned pattern."""
        self._rules = rules
        if self.penalty > _FIRST_PENALTY * self._unit:
            self.charge_for_missing(_FIRST_PENALTY * self._unit)
        self._lp.set_row_bounds(self._user_row, np.where(rules.required, 1.0, -np.inf), 1.0)
        self._lp.set_column_bounds(self._column, 0.0, np.where(rules.admit(self.patterns), np.inf, 0.0))

    def pin(self, pattern: Patterns) -> None:
        """Force a pattern of the current mix into the solution."""
        column = self._column[
            (self.patterns.kind == pattern.kind) & (self.patterns.users == pattern.users).all(1)
        ]
        self._lp.set_column_bounds(column, 1.0, np.ones(1))

    def add(self, patterns: Patterns) -> int:
        """Add the patterns that are new and admitted; return how many."""
        patterns = patterns[self._rules.admit(patterns)]
        fresh = self._register(row.tobytes() for row in np.column_stack([patterns.kind, patterns.users]))
        if not fresh.size:
            return 0
        patterns = patterns[fresh]
        network, users = self._network, patterns.users
        load = of_members(network.load, users)
        station_rows = np.tile(np.r_[self._count_row, self._load_row], (len(users), 1))
        column = self._lp.add_columns(
            (of_members(network.reward, users).sum(axis=1) - patterns.cost) / self._unit,
            np.column_stack([self._user_row[users], self._band_row[patterns.kind], station_rows]),
            np.column_stack([users != NONE, np.ones(len(users)), load > 0, load]),
        )
        self.patterns = Patterns.join([self.patterns, patterns])
        self._column = np.concatenate([self._column, column])
        return len(patterns)

    def add_loads(self, loads: Loads) -> int:
        fresh = self._register(zip(*(field.tolist() for field in loads), strict=True))
        if not fresh.size:
            return 0
        station, count, load = loads.only(fresh)
        self._lp.add_columns(
            -self._congestion.curvature[station] * load**2 / self._unit,
            np.column_stack([self._count_row[station], self._load_row[station], self._station_row[station]]),
            np.column_stack([-count, -load, np.ones(len(load))]),
        )
        return len(fresh)

    def _register(self, keys: Iterable[Hashable]) -> Ints:
        """Record the keys of columns about to be added; return the positions of those that are new."""
        fresh = {key: index for index, key in enumerate(keys) if key not in self._known}
        self._known.update(dict.fromkeys(fresh))
        return np.array(list(fresh.values()), dtype=np.int64)

    def solve(self, deadline: Deadline) -> Mix:
        value, primal, dual = self._lp.maximise(deadline)
        dual = dual * self._unit
        weight = primal[self._column]
        used = weight > 1e-9
        user_price = dual[self._user_row]
        prices = Prices(
            np.where(self._rules.required, user_price, np.maximum(user_price, 0)),
            dual[self._count_row],
            np.maximum(dual[self._load_row], 0),
        )
        return Mix(
            value * self._unit,
            self.patterns[used],
            weight[used],
            float(primal[self._user_row].sum()),
            prices,
            np.maximum(dual[self._band_row], 0),
            dual[self._station_row],
        )

    def prune(self) -> None:
        """Straight after a solve of an LP that has grown slow, drop the columns furthest from entering it."""
        if len(self._known) - self._permanent < 400 + 12 * self._network.users:
            return
        shortfall = self._lp.shortfalls()
        shortfall[: self._permanent] = 0
        kept = shortfall <= max(np.median(shortfall[self._permanent :]), 1e-7)
        self._lp.delete_columns(np.flatnonzero(~kept))
        self._known = dict.fromkeys(itertools.compress(self._known, kept))
        self.patterns = self.patterns[kept[self._column]]
        self._column = (np.cumsum(kept) - 1)[self._column[kept[self._column]]]
