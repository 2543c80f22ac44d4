"""The restricted master LP: combine the patterns at hand, with each user and each band used at most once.

It supplies dual prices and fractional solutions. No bound rests on its value.
"""

import itertools
from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.master.congestion import StationColumns
from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.master.rules import BranchingRules
from mecmodels.cochannel.master.solution import DualPrices, MasterSolution
from mecmodels.cochannel.network import Network, of_members
from mecmodels.core.arrays import NONE, Bools, Floats, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.solvers.backends.highs import LinearProgram

_FIRST_PENALTY = 10
_LEAST_WEIGHT = 1e-9
_NO_SIDES = np.empty(0)


class _Rows(NamedTuple):
    """The indices of each family of rows."""

    user: Ints
    """[user]: it is served at most once, or exactly once if required."""
    band: Ints
    """[kind]: there are no more patterns than bands."""
    user_count: Ints
    """[station]: the patterns bring as many loading users as the station's columns count."""
    load: Ints
    """[station]: the patterns bring no more load than the station's columns carry."""
    station: Ints
    """[station]: the weights of its columns sum to 1."""
    link: Ints
    """[linked link]: the patterns hold it no more often than its station's columns do."""
    side: Ints
    """[side constraint]: it keeps to its limit."""


def _empty_program(network: Network, linked: Bools, side_limit: Floats) -> tuple[LinearProgram, _Rows]:
    sizes = [network.users, network.kinds, *[network.stations] * 3, int(linked.sum()), len(side_limit)]
    rows = _Rows(*np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1]))
    lower = np.full(sum(sizes), -np.inf)
    upper = np.empty(sum(sizes))
    upper[rows.user] = 1
    upper[rows.band] = network.bands_of_kind
    lower[rows.user_count] = upper[rows.user_count] = 0
    upper[rows.load] = upper[rows.link] = 0
    lower[rows.station] = upper[rows.station] = 1
    upper[rows.side] = side_limit
    return LinearProgram(lower, upper), rows


class RestrictedMaster:
    """Its columns are patterns, `StationColumns`, and artificial ones that keep the users' and the side rows feasible.

    The LP counts in multiples of `unit`; everything that enters or leaves this class is in the network's terms.
    """

    def __init__(
        self,
        network: Network,
        rules: BranchingRules,
        stations: StationColumns,
        linked: Bools,
        unit: float,
        side_limit: Floats = _NO_SIDES,
    ) -> None:
        self._network = network
        self._rules = rules
        self._unit = unit
        self._lp, self._rows = _empty_program(network, linked, side_limit)
        self._linked = linked
        self._row_of_link = np.full(
            (network.users + 1, network.stations), NONE
        )  # With a row for the empty slot.
        self._row_of_link[:-1][linked] = self._rows.link
        self.patterns = Patterns.none(network.stations)
        self._column_of_pattern = np.empty(0, dtype=np.int64)
        eased = self._eased_rows = np.concatenate([self._rows.user, self._rows.side])
        direction = np.where(np.arange(len(eased)) < network.users, 1.0, -1.0)
        self._artificial_columns = self._lp.add_columns(
            np.zeros(len(eased)), eased[:, None], direction[:, None]
        )
        # An ordered set, with one key for each of the LP's columns.
        self._column_keys: dict[Hashable, None] = dict.fromkeys(range(len(eased)))
        self.set_penalty(_FIRST_PENALTY * unit)
        self.add_station_columns(stations)
        self._permanent_columns = len(self._column_keys)

    def set_penalty(self, penalty: float) -> None:
        """Set the cost of the artificial columns. It steers the prices; no bound depends on it."""
        self.penalty = penalty
        columns = self._artificial_columns
        self._lp.set_profits(columns, np.full(len(columns), -penalty / self._unit))

    def restrict(self, rules: BranchingRules) -> None:
        """Keep to these rules from now on, and release any fixed pattern."""
        self._rules = rules
        if self.penalty > _FIRST_PENALTY * self._unit:
            self.set_penalty(_FIRST_PENALTY * self._unit)
        self._lp.set_row_bounds(self._rows.user, np.where(rules.required, 1.0, -np.inf), 1.0)
        most_weight = np.where(rules.admit(self.patterns), np.inf, 0.0)
        self._lp.set_column_bounds(self._column_of_pattern, 0.0, most_weight)

    def fix(self, kind: int, users: Ints) -> None:
        """Force a pattern of the current solution to weight 1."""
        same = (self.patterns.kind == kind) & (self.patterns.users == users).all(axis=1)
        self._lp.set_column_bounds(self._column_of_pattern[same], 1.0, np.ones(1))

    def add_patterns(self, patterns: Patterns) -> int:
        """Add the patterns that are new and admitted; return how many."""
        patterns = patterns[self._rules.admit(patterns)]
        new = self._register(row.tobytes() for row in np.column_stack([patterns.kind, patterns.users]))
        if not new.size:
            return 0
        self._add_new_patterns(patterns[new])
        return len(new)

    def _add_new_patterns(self, patterns: Patterns, *side_entries: tuple[Ints, Floats]) -> None:
        value = of_members(self._network.reward, patterns.users).sum(axis=1) - patterns.cost
        load = of_members(self._network.load, patterns.users)
        columns = self._add_columns(
            value,
            (self._rows.user[patterns.users], np.where(patterns.users != NONE, 1.0, 0.0)),
            (self._rows.band[patterns.kind], np.ones(len(patterns))),
            (self._rows.user_count[None].repeat(len(patterns), axis=0), np.where(load > 0, 1.0, 0.0)),
            (self._rows.load[None].repeat(len(patterns), axis=0), load),
            self._link_entries(patterns.users, np.arange(self._network.stations), 1.0),
            *side_entries,
        )
        self.patterns = Patterns.join([self.patterns, patterns])
        self._column_of_pattern = np.concatenate([self._column_of_pattern, columns])

    def add_station_columns(self, columns: StationColumns) -> int:
        """Add the columns that are new; return how many."""
        sums = (values.tolist() for values in (columns.station, columns.user_count, columns.load))
        keys = zip(*sums, map(bytes, np.ascontiguousarray(columns.members)), strict=True)
        new = self._register(keys)
        if not new.size:
            return 0
        station, user_count, load, members = columns.only(new)
        self._add_columns(
            -self._network.congestion[station] * load**2,
            (self._rows.user_count[station], -user_count),
            (self._rows.load[station], -load),
            (self._rows.station[station], np.ones(len(new))),
            self._link_entries(members, station[:, None], -1.0),
        )
        return len(new)

    def solve(self, deadline: Deadline) -> MasterSolution:
        return self._solution(*self._lp.maximise(deadline))

    def prices_at(self, dual: Floats) -> DualPrices:
        """The prices' signs are enforced here, so that the bound does not rely on the LP solver for them."""
        user_price = dual[self._rows.user]
        link_price = np.zeros(self._linked.shape)
        link_price[self._linked] = np.maximum(dual[self._rows.link], 0)
        return DualPrices(
            user=np.where(self._rules.required, user_price, np.maximum(user_price, 0)),
            count=dual[self._rows.user_count],
            load=np.maximum(dual[self._rows.load], 0),
            link=link_price,
        )

    def _solution(self, value: float, primal: Floats, dual: Floats) -> MasterSolution:
        dual = dual * self._unit
        weight = primal[self._column_of_pattern]
        used = weight > _LEAST_WEIGHT
        return MasterSolution(
            value=value * self._unit,
            patterns=self.patterns[used],
            weight=weight[used],
            uncovered=float(primal[self._artificial_columns].sum()),
            prices=self.prices_at(dual),
            band_price=np.maximum(dual[self._rows.band], 0),
            station_price=dual[self._rows.station],
        )

    def drop_idle_columns(self) -> None:
        """Straight after a solve of an LP that has grown slow, drop the half furthest from entering it.

        Pricing finds them again if they are needed.
        """
        permanent = self._permanent_columns
        if len(self._column_keys) - permanent < 400 + 12 * (self._network.users + len(self._rows.link)):
            return
        reduced_cost = self._lp.reduced_costs()
        reduced_cost[:permanent] = 0
        kept = reduced_cost <= max(np.median(reduced_cost[permanent:]), 1e-7)
        self._lp.delete_columns(np.flatnonzero(~kept))
        self._column_keys = dict.fromkeys(itertools.compress(self._column_keys, kept))
        kept_patterns = kept[self._column_of_pattern]
        self.patterns = self.patterns[kept_patterns]
        self._column_of_pattern = np.searchsorted(
            np.flatnonzero(kept), self._column_of_pattern[kept_patterns]
        )

    def _link_entries(self, users: Ints, stations: Ints, coefficient: float) -> tuple[Ints, Floats]:
        rows = self._row_of_link[users, stations]
        return rows, np.where(rows != NONE, coefficient, 0.0)

    def _register(self, keys: Iterable[Hashable]) -> Ints:
        """Record the keys of columns about to be added; return the positions of those that are new."""
        new = {key: position for position, key in enumerate(keys) if key not in self._column_keys}
        self._column_keys.update(dict.fromkeys(new))
        return np.array(list(new.values()), dtype=np.int64)

    def _add_columns(self, value: Floats, *families: tuple[Ints, Floats | Ints]) -> Ints:
        """Each family is (rows, coefficients), both with one line for each new column."""
        rows, coefficients = zip(*families, strict=True)
        return self._lp.add_columns(value / self._unit, np.column_stack(rows), np.column_stack(coefficients))
