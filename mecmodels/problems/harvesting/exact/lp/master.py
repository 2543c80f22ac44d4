"""The restricted master: an LP over convex combinations of the columns found so far.

It only proposes dual prices, and a fractional plan to round and to branch on. No bound rests on its value, and so
none on the tolerances of HiGHS. See docs/proofs/harvesting.md, "The restricted master".
"""

from typing import Any, NamedTuple, TypeVar

import numpy as np

from mecmodels.core.arrays import Bools, Floats, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.problems.harvesting.allocation.edge import delay
from mecmodels.problems.harvesting.allocation.system import System
from mecmodels.problems.harvesting.exact.lp.columns import DeviceColumn, DualPrices, EdgeColumn
from mecmodels.problems.harvesting.exact.lp.master_rows import MasterRows
from mecmodels.solvers.backends.highs import LinearProgram

_ARTIFICIAL_COST = 1e4


class FractionalPlan(NamedTuple):
    """The means of the columns, weighted by the LP's optimum."""

    offload: Floats
    cpu_on: Floats
    energy: Floats
    """Those three are [slot, device]."""
    usage: Floats
    """[slot, device, subcarrier]"""
    edge_cost: Floats
    """[slot]"""


class _DeviceTable(NamedTuple):
    """The device columns as arrays, with one entry for each."""

    lp_index: Ints
    slot: Ints
    device: Ints
    cost: Floats
    """With the objective's own price of energy."""
    offload: Floats
    cpu_on: Bools
    energy: Floats
    uses: Bools
    """[column, subcarrier]"""


class _EdgeTable(NamedTuple):
    """The edge columns as arrays, with one entry for each."""

    lp_index: Ints
    slot: Ints
    cost: Floats


_Table = TypeVar("_Table", _DeviceTable, _EdgeTable)


class RestrictedMaster:
    """`LinearProgram` maximises, so a column's profit is its cost negated, and divided by `cost_unit`."""

    def __init__(self, system: System, cost_unit: float) -> None:
        self._system = system
        self._cost_unit = cost_unit
        self._shape = len(system.slots), system.instance.devices
        self._demand_of_device = np.array([(slot.edge.weight, slot.edge.load) for slot in system.slots])
        """[slot, field of `Demand`, device], if it offloads everything."""
        self._rows = rows = MasterRows(system)
        self._lp = LinearProgram(rows.lower, rows.upper)

        # An artificial column for each convexity row keeps the LP feasible.
        count = len(rows.convexity)
        self._lp.add_columns(np.full(count, -_ARTIFICIAL_COST), rows.convexity[:, None], np.ones((count, 1)))
        # A carry column moves energy from a battery's row to its row in the next slot.
        carry_rows = np.column_stack([rows.battery[:-1].ravel(), rows.battery[1:].ravel()])
        self._lp.add_columns(
            np.zeros(len(carry_rows)), carry_rows, np.tile([1.0, -1.0], (len(carry_rows), 1))
        )

        self._device_columns: list[DeviceColumn] = []
        self._device_table: _DeviceTable | None = None
        self._edge_table: _EdgeTable | None = None
        self._column_weights = np.empty(0)
        """The LP's last optimum."""

    def add_device_columns(self, columns: list[DeviceColumn]) -> None:
        if not columns:
            return
        rows = self._rows
        t = np.array([column.slot for column in columns])
        i = np.array([column.device for column in columns])
        actions = [column.action for column in columns]
        offload = np.array([action.offload for action in actions])
        energy = np.array([action.energy for action in actions])
        uses = np.array([action.power for action in actions]) > 0
        cost = np.array([action.cost for action in actions]) + energy * self._system.slots[0].energy_price[i]
        lp_index = self._add_to_lp(
            cost,
            (rows.device_convexity[t, i], np.ones(len(columns))),
            (rows.subcarrier[t], uses),
            (rows.demand[t], self._demand_of_device[t, :, i] * offload[:, None] / rows.demand_unit[t]),
            (rows.battery[t, i], energy / rows.energy_unit[i]),
        )
        cpu_on = np.array([action.cpu_on for action in actions])
        added = _DeviceTable(
            lp_index, slot=t, device=i, cost=cost, offload=offload, cpu_on=cpu_on, energy=energy, uses=uses
        )
        self._device_table = _joined(self._device_table, added)
        self._device_columns += columns

    def add_edge_columns(self, columns: list[EdgeColumn]) -> None:
        rows = self._rows
        t = np.array([column.slot for column in columns])
        demands = [column.demand for column in columns]
        cost = np.array([demand.weight * delay(demand.utilisation) for demand in demands])
        lp_index = self._add_to_lp(
            cost,
            (rows.edge_convexity[t], np.ones(len(columns))),
            (rows.demand[t], -np.array(demands) / rows.demand_unit[t]),
        )
        self._edge_table = _joined(self._edge_table, _EdgeTable(lp_index, slot=t, cost=cost))

    def _add_to_lp(self, cost: Floats, *families: tuple[Ints, Any]) -> Ints:
        """Each of `families` is the new columns' rows in one family of constraints, and their coefficients there."""
        rows, coefficients = zip(*families, strict=True)
        profit = -cost / self._cost_unit
        return self._lp.add_columns(profit, np.column_stack(rows), np.column_stack(coefficients))

    def solve(self, deadline: Deadline) -> tuple[float, DualPrices]:
        """The LP's value, and its dual prices, forced to meet the conditions for a valid bound."""
        rows = self._rows
        profit, self._column_weights, duals = self._lp.maximise(deadline)
        duals = np.maximum(duals, 0) * self._cost_unit
        if self._system.inflow is None:
            energy = np.zeros(self._shape)
        else:
            # Each price is raised to the highest of those that follow it.
            latest_first = (duals[rows.battery] / rows.energy_unit)[::-1]
            energy = np.maximum.accumulate(latest_first)[::-1]
        prices = DualPrices(duals[rows.subcarrier], duals[rows.demand] / rows.demand_unit, energy)
        return -profit * self._cost_unit, prices

    def fractional_plan(self) -> FractionalPlan:
        devices, edges = self._device_table, self._edge_table
        assert devices is not None and edges is not None
        # Columns that were added since the last solve have no weight.
        weights = np.zeros(max(devices.lp_index[-1], edges.lp_index[-1]) + 1)
        weights[: len(self._column_weights)] = self._column_weights
        device_weights = weights[devices.lp_index]

        def total(weighted: Floats) -> Floats:
            sums = np.zeros((*self._shape, *weighted.shape[1:]))
            np.add.at(sums, (devices.slot, devices.device), weighted)
            return np.maximum(sums, 0)

        return FractionalPlan(
            offload=total(devices.offload * device_weights),
            cpu_on=total(np.where(devices.cpu_on, device_weights, 0)),
            energy=total(devices.energy * device_weights),
            usage=total(np.where(devices.uses, device_weights[:, None], 0)),
            edge_cost=np.bincount(edges.slot, edges.cost * weights[edges.lp_index]).astype(float),
        )

    def best_values(self, prices: DualPrices) -> Floats:
        """[slot, device]: the least value + price among its columns, which a new column has to beat."""
        least = np.full(self._shape, np.inf)
        if (table := self._device_table) is not None:
            np.minimum.at(least, (table.slot, table.device), self._priced_values(table, prices))
        return least

    def best_columns(self, prices: DualPrices, count: int) -> list[DeviceColumn]:
        """Those whose value + price is nearest to the best of the same slot and device."""
        if (table := self._device_table) is None:
            return []
        best = self.best_values(prices)[table.slot, table.device]
        reduced_costs = self._priced_values(table, prices) - best
        return [self._device_columns[index] for index in np.argsort(reduced_costs)[:count]]

    def _priced_values(self, table: _DeviceTable, prices: DualPrices) -> Floats:
        offload_price = np.array(
            [price @ demand for price, demand in zip(prices.demand, self._demand_of_device, strict=True)]
        )
        values: Floats = (
            table.cost
            + offload_price[table.slot, table.device] * table.offload
            + prices.energy[table.slot, table.device] * table.energy
            + np.where(table.uses, prices.subcarrier[table.slot], 0).sum(axis=1)
        )
        return values


def _joined(table: _Table | None, added: _Table) -> _Table:
    if table is None:
        return added
    return type(added)(*(np.concatenate(arrays) for arrays in zip(table, added, strict=True)))
