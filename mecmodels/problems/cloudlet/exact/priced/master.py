"""A region's linear programme over the columns known so far. It only suggests prices: no bound rests on it."""

from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.problems.cloudlet.allocation import Cloudlet
from mecmodels.problems.cloudlet.exact.priced.columns import Columns
from mecmodels.problems.cloudlet.exact.priced.pricing import Prices
from mecmodels.problems.cloudlet.exact.priced.regions import Region
from mecmodels.problems.cloudlet.exact.priced.rows import Rows
from mecmodels.solvers.backends.highs import LinearProgram

_UNITS_PER_INCUMBENT = 1000
_PENALTY = 30
"""In incumbents, for each user who must offload and does not. It keeps the programme feasible."""


class Optimum(NamedTuple):
    energy: float
    shares: Floats
    """Of each column."""
    prices: Prices
    boxed_in: bool
    """Whether the box holds a price back."""
    ceiling: float
    """The energy without trades, above which no prices lift the bound. Infinite if subcarriers are bought."""


class Master:
    """Its rows are the users', the subcarriers', and then `rows`."""

    def __init__(self, cloudlet: Cloudlet, region: Region, rows: Rows, incumbent_energy: float) -> None:
        instance = self._instance = cloudlet.instance
        users, subcarriers = instance.gain_to_noise.shape
        self._rows = rows
        self._unit = incumbent_energy / _UNITS_PER_INCUMBENT
        upper = np.concatenate([np.ones(users + subcarriers), rows.capacity])
        self._program = LinearProgram(np.where(np.arange(len(upper)) < users, 1.0, -np.inf), upper)

        penalty = _PENALTY * incumbent_energy
        local = np.where(region.may_be_local, np.minimum(instance.local_energy_j, penalty), penalty)
        self._add_singletons(local, np.arange(users), 1)
        self._add_singletons(penalty, np.flatnonzero(upper < 0), -1)
        finishes = rows.per_finish / (np.abs(rows.per_finish).max() or 1)
        own_rows = np.broadcast_to(np.arange(users + subcarriers, len(upper)), finishes.shape)
        self._program.add_columns(np.zeros(len(finishes)), own_rows, finishes)
        # Subcarriers can be bought and sold, which keeps their prices in a box.
        subcarrier_rows = users + np.arange(subcarriers)
        self._trades = np.concatenate([self._add_singletons(0, subcarrier_rows, sign) for sign in (-1, 1)])
        self.columns = Columns.none(subcarriers)

    def add(self, columns: Columns) -> None:
        usage = self._rows.usage(self._instance, columns)
        entries = np.column_stack([np.ones(len(usage)), columns.group, usage])
        shared_rows = self._instance.users + np.arange(entries.shape[1] - 1)
        rows = np.column_stack([columns.user, np.tile(shared_rows, (len(usage), 1))])
        self._program.add_columns(-columns.energy / self._unit, rows, entries)
        self.columns = self.columns.joined(columns)

    def keep_cheapest(self, count: int) -> None:
        """Drop all columns but those nearest to the last optimum."""
        first = self._trades[-1] + 1
        ranked = np.argsort(self._program.reduced_costs()[first:], kind="stable")
        self._program.delete_columns(first + np.sort(ranked[count:]))
        self.columns = self.columns.only(np.sort(ranked[:count]))

    def reduced_costs(self, prices: Prices) -> Floats:
        columns = self.columns
        paid = columns.group @ prices.subcarrier + self._rows.usage(self._instance, columns) @ prices.row
        return np.asarray(columns.energy + paid - prices.user[columns.user])

    def solve(self, lowest: Floats, highest: Floats, deadline: Deadline) -> Optimum:
        """With each subcarrier's price held to a range."""
        users, subcarriers = self._instance.gain_to_noise.shape
        self._program.set_profits(self._trades, np.concatenate([-highest, lowest]) / self._unit)
        profit, values, duals = self._program.maximise(deadline)
        duals *= self._unit
        subcarrier, row = np.split(np.maximum(duals[users:], 0), [subcarriers])
        bought, sold = np.split(values[self._trades], 2)
        energy, revenue = -profit * self._unit, sold @ lowest
        ceiling = np.inf if bought.max() > 1e-9 else energy + revenue
        boxed_in = bool(ceiling - energy > 1e-9 * self._unit)
        prices = Prices(subcarrier, row, user=-duals[:users])
        return Optimum(energy, values[self._trades[-1] + 1 :], prices, boxed_in, ceiling)

    def _add_singletons(self, energy: Floats | float, rows: Ints, entry: float) -> Ints:
        """A column for each of the rows, with no entry in any other."""
        profit = np.broadcast_to(-energy / self._unit, len(rows))
        return self._program.add_columns(profit, rows[:, None], np.full((len(rows), 1), float(entry)))
