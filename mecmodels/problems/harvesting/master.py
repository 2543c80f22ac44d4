"""The linear programme that mixes the devices' actions, and the bound that follows from its prices.

Its rows are, per slot: one mix for each device and one for the edge; the subcarriers; the edge's W and u, which
must cover the devices'; and each battery. HiGHS only proposes prices. The bound holds for any that are not negative
and, for a battery, do not rise with time.
"""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.deadline import Deadline
from mecmodels.problems.harvesting.edge import Point, cheapest_point, delay
from mecmodels.problems.harvesting.groups import best_count, best_group
from mecmodels.problems.harvesting.region import Region
from mecmodels.problems.harvesting.shares import Terms
from mecmodels.problems.harvesting.system import Action, System
from mecmodels.solvers.highs import LinearProgram

_PENALTY = 1e4


class Column(NamedTuple):
    slot: int
    device: int
    action: Action


class Prices(NamedTuple):
    subcarrier: Floats
    edge: Floats
    energy: Floats
    """Each is [slot, ...]; `edge` is on (W, u)."""

    def towards(self, other: "Prices", step: float) -> "Prices":
        return Prices(*(own + step * (theirs - own) for own, theirs in zip(self, other, strict=True)))


class Mix(NamedTuple):
    """The LP's optimum, averaged per [slot, device], and the edge's cost per slot."""

    offload: Floats
    cpu_on: Floats
    energy: Floats
    usage: Floats
    edge_cost: Floats


class Master:
    """If `pooled`, a slot's subcarriers share one row, so that only their number is limited."""

    def __init__(self, system: System, region: Region, unit: float, pooled: bool, deadline: Deadline) -> None:
        self._system, self.region, self._unit, self._pooled, self._deadline = (
            system,
            region,
            unit,
            pooled,
            deadline,
        )
        slots, devices, subcarriers = region.allowed.shape
        widths = np.cumsum([devices, 1, 1 if pooled else subcarriers, 2, devices])
        rows = np.arange(slots * widths[-1]).reshape(slots, -1)
        self._mix, self._edge_mix, self._subcarrier, self._edge, self._battery = np.split(
            rows, widths[:-1], axis=1
        )
        self._edge_unit = np.array([[slot.edge.weight.mean(), 1] for slot in system.slots])
        self._joule = np.array([slot.usual_energy for slot in system.slots]).max(axis=0, initial=1e-300)
        lower, upper = np.full(rows.size, -np.inf), np.zeros(rows.size)
        mixes = np.append(self._mix, self._edge_mix)
        lower[mixes] = upper[mixes] = 1
        upper[self._subcarrier] = subcarriers if pooled else 1
        upper[self._battery] = np.inf if system.inflow is None else system.inflow / self._joule
        self._lp = LinearProgram(lower, upper)
        self._lp.add_columns(np.full(len(mixes), -_PENALTY), mixes[:, None], np.ones((len(mixes), 1)))
        carried = np.column_stack([self._battery[:-1].ravel(), self._battery[1:].ravel()])
        self._lp.add_columns(np.zeros(len(carried)), carried, np.tile([1.0, -1.0], (len(carried), 1)))
        self.outlines = [
            slot.edge.outline(
                region.least[t], region.most[t], (*region.edge_low[t],), (*region.edge_high[t],)
            )
            for t, slot in enumerate(system.slots)
        ]
        self.columns: list[Column] = []
        self._facts = np.empty((0, 6 + subcarriers))
        self._points = np.empty((0, 3))
        self._weights = np.empty(0)
        self.add_points([(t, point) for t, outline in enumerate(self.outlines) for point in _spread(outline)])

    def add(self, columns: list[Column]) -> None:
        if not columns:
            return
        t, i, actions = zip(*columns, strict=True)
        cpu_on, _, offload, power, energy, cost = (np.array(values) for values in zip(*actions, strict=True))
        slots, uses = self._system.slots, power > 0
        cost = cost + energy * slots[0].energy_price[list(i)]
        demand = np.array(
            [(slots[c.slot].edge.weight[c.device], slots[c.slot].edge.load[c.device]) for c in columns]
        )
        entries = np.column_stack(
            [
                np.ones(len(t)),
                uses.sum(axis=1) if self._pooled else uses,
                demand * offload[:, None] / self._edge_unit[t, :],
                energy / self._joule[list(i)],
            ]
        )
        rows = np.column_stack(
            [self._mix[t, i], self._subcarrier[t, :], self._edge[t, :], self._battery[t, i]]
        )
        places = self._lp.add_columns(-cost / self._unit, rows, entries)
        self.columns += columns
        self._facts = np.vstack(
            [
                self._facts,
                np.column_stack(
                    [
                        places,
                        np.ravel_multi_index((t, i), self._mix.shape),
                        cost,
                        offload,
                        cpu_on,
                        energy,
                        uses,
                    ]
                ),
            ]
        )

    def add_points(self, points: list[tuple[int, Point]]) -> None:
        if not points:
            return
        t, demand = [t for t, _ in points], np.array([point for _, point in points])
        cost = np.array([weight * delay(utilisation) for weight, utilisation in demand.tolist()])
        entries = np.column_stack([np.ones(len(t)), -demand / self._edge_unit[t]])
        places = self._lp.add_columns(
            -cost / self._unit, np.hstack([self._edge_mix[t], self._edge[t]]), entries
        )
        self._points = np.vstack([self._points, np.column_stack([places, t, cost])])

    def solve(self) -> tuple[float, Prices]:
        value, self._weights, duals = self._lp.maximise(self._deadline)
        duals = np.maximum(duals, 0) * self._unit
        energy = np.maximum.accumulate((duals[self._battery] / self._joule)[::-1])[::-1]
        energy *= self._system.inflow is not None
        return -value * self._unit, Prices(
            duals[self._subcarrier], duals[self._edge] / self._edge_unit, energy
        )

    def mix(self) -> Mix:
        slots, devices, subcarriers = self.region.allowed.shape
        facts, points = (rows[rows[:, 0] < len(self._weights)] for rows in (self._facts, self._points))
        means = np.zeros((slots * devices, 3 + subcarriers))
        np.add.at(means, facts[:, 1].astype(int), facts[:, 3:] * self._weights[facts[:, :1].astype(int)])
        means = np.maximum(means, 0).reshape(slots, devices, -1)
        edge_cost = np.bincount(
            points[:, 1].astype(int), points[:, 2] * self._weights[points[:, 0].astype(int)], slots
        )
        return Mix(means[..., 0], means[..., 1], means[..., 2], means[..., 3:], edge_cost.astype(float))

    def terms(self, t: int, i: int, prices: Prices) -> Terms:
        slot, region = self._system.slots[t], self.region
        return Terms(
            float(slot.energy_price[i] + prices.energy[t, i]),
            float(slot.energy_cap[i]),
            float(prices.edge[t, 0] * slot.edge.weight[i] + prices.edge[t, 1] * slot.edge.load[i]),
            0.0,
            float(region.least[t, i]),
            float(region.most[t, i]),
            int(region.cpu[t, i]),
        )

    def priced(self, prices: Prices) -> tuple[Floats, Floats]:
        """How far each column is from the best of its [slot, device] at these prices, and the values of the best."""
        slots, devices, _ = self.region.allowed.shape
        blocks, (cost, offload, _, energy), uses = (
            self._facts[:, 1].astype(int),
            self._facts[:, 2:6].T,
            self._facts[:, 6:],
        )
        linear = np.array(
            [prices.edge[t] @ (s.edge.weight, s.edge.load) for t, s in enumerate(self._system.slots)]
        )
        values = cost + linear.ravel()[blocks] * offload + prices.energy.ravel()[blocks] * energy
        values += (uses * prices.subcarrier[blocks // devices]).sum(axis=1)
        least = np.full(slots * devices, np.inf)
        np.minimum.at(least, blocks, values)
        return values - least[blocks], least.reshape(slots, devices)

    def bound(self, prices: Prices, tolerance: float) -> float:
        """The Lagrangian bound, short by up to `tolerance` for each device and slot. Adds the columns it finds."""
        system, known = self._system, self.priced(prices)[1]
        total = -prices.subcarrier.sum() * (self.region.allowed.shape[2] if self._pooled else 1)
        total -= 0 if system.inflow is None else (prices.energy * system.inflow).sum()
        columns, points = [], []
        for t, slot in enumerate(system.slots):
            value, point = cheapest_point(self.outlines[t], *prices.edge[t].tolist())
            total += value
            points.append((t, point))
            for i in range(len(slot.devices)):
                self._deadline.check()
                floor, action = self.cheapest(
                    t, i, self.terms(t, i, prices), prices, float(known[t, i]), tolerance
                )
                total += floor
                columns += [Column(t, i, action)] if action else []
        self.add(columns)
        self.add_points(points)
        return float(total)

    def cheapest(
        self, t: int, i: int, terms: Terms, prices: Prices, known: float, tolerance: float
    ) -> tuple[float, Action | None]:
        """A lower bound on one device's priced value, and its best action if that beats `known`."""
        slot = self._system.slots[t]
        channels = slot.channels(i, self.region.allowed[t, i])
        arguments = slot.devices[i], terms, slot.snr[i, channels]
        if self._pooled:
            # A device that wants to waste energy may want bad subcarriers, so it gets them all for nothing.
            price = float(prices.subcarrier[t, 0]) * (terms.energy_price >= 0)
            floor, found, position = best_count(*arguments, price, known, tolerance, slot.scratch)
            group = channels[:found]
        else:
            floor, found, position = best_group(
                *arguments, prices.subcarrier[t, channels], known, tolerance, slot.scratch
            )
            group = channels[found >> np.arange(len(channels))[::-1] & 1 == 1]
        return floor, slot.action_at(i, group, position, terms) if found >= 0 and floor < math.inf else None


def _spread(outline: list[Point]) -> list[Point]:
    """The corners, and the middle of each side."""
    sides = zip(outline, outline[1:] + outline[:1], strict=True)
    return [(w0 + s * (w1 - w0), u0 + s * (u1 - u0)) for (w0, u0), (w1, u1) in sides for s in (0, 0.5)]
