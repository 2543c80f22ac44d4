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
from mecmodels.solvers.highs import LinearProgram

_UNITS_PER_INCUMBENT = 1000
_PENALTY = 30
"""In incumbents, for a user who is neither local nor offloaded."""


class Optimum(NamedTuple):
    energy: float
    shares: Floats
    """Of each column."""
    prices: Prices
    boxed_in: bool
    """Whether the box holds a price back."""


class Master:
    """Its rows are the users', the subcarriers', and then `rows`."""

    def __init__(self, cloudlet: Cloudlet, region: Region, rows: Rows, incumbent_energy: float) -> None:
        instance = cloudlet.instance
        users, subcarriers = self._shape = instance.gain_to_noise.shape
        self._rows = rows
        self._unit = incumbent_energy / _UNITS_PER_INCUMBENT
        upper = np.concatenate([np.ones(users + subcarriers), rows.capacity])
        self._program = LinearProgram(np.where(np.arange(len(upper)) < users, 1.0, -np.inf), upper)

        penalty = _PENALTY * incumbent_energy
        own_row = np.eye(users + subcarriers + 1, len(upper))
        self._add(
            np.where(region.may_be_local, np.minimum(instance.local_energy_j, penalty), penalty),
            own_row[:users],
        )
        self._add(np.array([penalty]), -own_row[-1:])  # A missing user, in the first of `rows`.
        finishes = np.pad(rows.per_finish, ((0, 0), (users + subcarriers, 0)))
        self._add(np.zeros(len(finishes)), finishes / (np.abs(finishes).max() or 1))
        # Subcarriers can be bought and sold, which keeps their prices in a box.
        trades = np.vstack([-own_row[users:-1], own_row[users:-1]])
        self._trades = self._add(np.zeros(len(trades)), trades)
        self.columns = Columns.none(subcarriers)

    def add(self, columns: Columns) -> None:
        if len(columns.user) == 0:
            return
        own_row = np.eye(self._shape[0])[columns.user]
        self._add(columns.energy, np.hstack([own_row, columns.group, self._usage(columns)]))
        self.columns = self.columns.joined(columns)

    def keep_cheapest(self, count: int) -> None:
        """Drop all columns but those nearest to the last optimum."""
        first = self._trades[-1] + 1
        ranked = np.argsort(self._program.reduced_costs()[first:], kind="stable")
        self._program.delete_columns(first + np.sort(ranked[count:]))
        self.columns = self.columns.only(np.sort(ranked[:count]))

    def reduced_costs(self, prices: Prices) -> Floats:
        columns = self.columns
        paid = columns.group @ prices.subcarrier + self._usage(columns) @ prices.row
        return np.asarray(columns.energy + paid - prices.user[columns.user])

    def solve(self, lowest: Floats, highest: Floats, deadline: Deadline) -> Optimum:
        """With each subcarrier's price held to a range."""
        users, subcarriers = self._shape
        self._program.set_profits(self._trades, np.concatenate([-highest, lowest]) / self._unit)
        profit, values, duals = self._program.maximise(deadline)
        duals *= self._unit
        subcarrier, row = np.split(np.maximum(duals[users:], 0), [subcarriers])
        bought, sold = np.split(values[self._trades] > 1e-9, 2)
        boxed_in = bool(bought.any() or (sold & (lowest > 0)).any())
        prices = Prices(subcarrier, row, user=-duals[:users])
        return Optimum(-profit * self._unit, values[self._trades[-1] + 1 :], prices, boxed_in)

    def _usage(self, columns: Columns) -> Floats:
        """[column, row of `rows`]"""
        for_time = columns.seconds[:, None] * self._rows.per_second[columns.place]
        return np.asarray(self._rows.per_job[columns.user, columns.place] + for_time)

    def _add(self, energy: Floats, entries: Floats) -> Ints:
        every_row = np.broadcast_to(np.arange(entries.shape[1]), entries.shape)
        return self._program.add_columns(-energy / self._unit, every_row, entries)
