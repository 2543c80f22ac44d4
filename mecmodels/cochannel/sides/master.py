"""The restricted master with the side rows. A pattern's column fixes its powers, so a pattern may have many."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.master.congestion import StationPricer
from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.master.restricted import RestrictedMaster
from mecmodels.cochannel.master.solution import DualPrices, MasterSolution
from mecmodels.cochannel.power.costs import have_powers
from mecmodels.cochannel.sides.model import SideModel
from mecmodels.cochannel.sides.propagation import Implied, SideRules
from mecmodels.cochannel.sides.rows import COST, Usage
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.deadline import Deadline

_LARGEST_ENTRY = 1e7
_NOISE = 1e-13
_FIRST_PENALTY = 10.0
_LARGEST_PENALTY = 1e7
NEGLIGIBLE = 2e-9
"""A column that gains less is not added."""


class SidePrices(NamedTuple):
    """Any with these signs give a bound."""

    plain: DualPrices
    multiplier: Floats
    """[row]: 1 for the cost, and not negative for the others."""
    capacity: Floats
    """[server]: ν ≥ 0, for the whole CPU. It is 0 where the stations' columns pay for the CPUs."""


class SideSolution(NamedTuple):
    plain: MasterSolution
    own: Floats
    dual: Floats
    """[row of the LP]"""


class Columns(NamedTuple):
    """Patterns with their continuous decisions, as [pattern, station]."""

    kind: Ints
    users: Ints
    power: Floats
    share: Floats


class SideMaster(RestrictedMaster):
    """Its side rows are the constraints and, if those hold delays, one row for each server's capacity.

    In that case a pattern's column also gives each link its share of the CPU. Otherwise the best shares do not depend
    on the multipliers, and the stations' columns pay for them as usual.
    """

    def __init__(self, model: SideModel, rules: SideRules, stations: StationPricer) -> None:
        self._model, (network, fixed_cost) = model, model.of_stations
        self._offset = model.rows.limit[COST] - fixed_cost
        capacities = np.ones(len(model.tasks.server_hz) if model.limits_delays else 0)
        limit = np.concatenate([model.rows.lenient_limit[1:], capacities])
        super().__init__(network, rules, stations.first_columns(), stations.linked, 1.0, limit)
        self._constraint_rows, self._capacity_rows = np.split(self._rows.side, [len(model.rows) - 1])
        is_continuous = model.rows.is_continuous[1:]
        self._continuous_rows = np.concatenate([self._constraint_rows[is_continuous], self._capacity_rows])
        self._own_columns = self._add_own_columns()
        self._permanent_columns = len(self._column_keys)

    def restrict_to(self, node: Implied) -> None:
        """Keep to the node's rules, and to the patterns that can meet its demands."""
        rules, radio = node.rules, self._model.network.radio._replace(demanded_sinr=node.demanded_sinr)
        self.restrict(rules)
        # A continuous variable keeps its whole range, so that a node that misses the cutoff shows by how much.
        lower, upper = np.where(self._model.is_integer, rules.ranges, self._model.ranges)
        self._lp.set_column_bounds(self._own_columns, lower, upper)
        if len(radio.demanded_sinr):
            admitted = np.flatnonzero(rules.admit(self.patterns))
            banned = admitted[
                ~have_powers(radio, self.patterns.kind[admitted], self.patterns.users[admitted])
            ]
            self._lp.set_column_bounds(self._column_of_pattern[banned], 0.0, np.zeros(len(banned)))

    def set_penalties(self, centre: Floats | None, boost: float) -> None:
        """A row's penalty caps its multiplier. A continuous row's is kept near the centre's, which steadies it."""
        penalty = np.full(len(self._eased_rows), _FIRST_PENALTY)
        if centre is not None and (usual := np.maximum(centre[self._continuous_rows], 0)).any():
            penalty[np.searchsorted(self._eased_rows, self._continuous_rows)] = (
                2 * usual + 0.1 * usual.mean() + 1e-6
            )
        self._lp.set_profits(self._artificial_columns, -np.minimum(boost * penalty, _LARGEST_PENALTY))

    def solved(self, deadline: Deadline) -> SideSolution:
        """Each pattern is in the solution once, with the weight of all its columns."""
        value, primal, dual = self._lp.maximise(deadline)
        plain = self._solution(value + self._offset, primal, dual)
        patterns, group = plain.patterns.distinct()
        weight = np.bincount(group, plain.weight, len(patterns)).astype(float)
        plain = replace(plain, patterns=patterns, weight=weight)
        self.drop_idle_columns()
        return SideSolution(plain, primal[self._own_columns], dual)

    def side_prices(self, dual: Floats) -> SidePrices:
        positive = np.where(dual > _NOISE, dual, 0.0)
        capacity = np.zeros(len(self._model.tasks.server_hz))
        capacity[: len(self._capacity_rows)] = positive[self._capacity_rows]
        return SidePrices(self.prices_at(dual), np.append(1.0, positive[self._constraint_rows]), capacity)

    def add_columns(self, columns: Columns, improving_at: SideSolution | None = None) -> int:
        """Add those that are new, and that would enter the given solution; return how many."""
        activity, shares = self._activity(columns)
        patterns = Patterns(columns.kind, columns.users, activity[:, COST])
        entries = np.hstack([activity[:, 1:], shares])
        wanted = self._rules.admit(patterns) & (np.abs(activity).max(axis=1, initial=0) < _LARGEST_ENTRY)
        if improving_at is not None:
            plain, dual = improving_at.plain, improving_at.dual
            profit = patterns.profit(plain.prices.net_reward(self._network)) - entries @ dual[self._rows.side]
            wanted &= profit > plain.band_price[patterns.kind] + NEGLIGIBLE
        wanted = np.flatnonzero(wanted)
        # The sum of the entries stands for the continuous decisions.
        keys = np.column_stack(
            [columns.kind, columns.users, np.round([patterns.cost, entries.sum(axis=1)], 11).T]
        )
        new = wanted[self._register(key.tobytes() for key in keys[wanted])]
        if new.size:
            rows = np.broadcast_to(self._rows.side, (len(new), len(self._rows.side)))
            self._add_new_patterns(patterns[new], (rows, entries[new]))
        return len(new)

    def _activity(self, columns: Columns) -> tuple[Floats, Floats]:
        """What each column adds to the model's rows, and to the capacity rows."""
        model, count = self._model, len(columns.kind)
        pattern, station = links = np.nonzero(columns.users != NONE)
        user, upload_s = columns.users[links], model.upload_s(*columns[:3])[links]
        shape = count, model.network.users
        usage = Usage(
            np.broadcast_to(columns.kind[:, None], shape),
            np.full(shape, NONE),
            np.zeros(shape),
            np.zeros(shape),
        )
        usage.station[pattern, user] = station
        usage.delay_s[pattern, user] = upload_s
        usage.energy_j[pattern, user] = upload_s * columns.power[links] * model.tasks.max_power_w[user]
        shares = np.zeros((count, len(self._capacity_rows)))
        if model.limits_delays:
            usage.delay_s[pattern, user] += model.run_s[user, station] / np.maximum(
                columns.share[links], 1e-100
            )
            np.add.at(shares, (pattern, model.tasks.server_of(station)), columns.share[links])
        return model.rows.activity(usage), shares

    def _add_own_columns(self) -> Ints:
        rows = self._model.rows
        by_variable = rows.own[1:].T.tocsr()
        self._register(("own", variable) for variable in range(rows.variables))
        return self._lp.add_sparse_columns(
            -self._model.objective.own,
            by_variable.indptr,
            self._constraint_rows[by_variable.indices],
            by_variable.data,
        )
