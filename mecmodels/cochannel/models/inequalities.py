"""The valid inequalities of the `tight` formulations. Their proofs are in docs/proofs/formulations.md.

Each holds for the true costs of every solution, whatever its powers and CPU shares, and so under any added constraint.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mecmodels.cochannel.links import Links
from mecmodels.cochannel.master.bound import LagrangianBound
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.pricing.pairs import PairTable
from mecmodels.cochannel.proof.search import Search
from mecmodels.core.arrays import Floats
from mecmodels.core.deadline import Deadline, Stopped
from mecmodels.solvers.modelling import Model, constraint

_SECONDS = 10
"""For the prices, and for the pairs. What is not found by then is left out."""

_MOST_PAIRS = 60_000

# In units of a typical user's contribution. Lowering a coefficient only weakens its inequality.
_LARGEST_COEFFICIENT = 1e3
_LARGEST_EXCESS = 1.0
_SMALLEST_COEFFICIENT = 1e-7


def add_lone_costs(model: Model, network: Network, cost_unit: Mapping[int, float]) -> None:
    """The radio costs are `cost_unit[u] * model.upload_cost[u]`. Each is at least its link's cost alone."""
    lone = Links.of(network).cost[network.kind_of_band]  # [band, user, station]

    @constraint(model, [u for u, unit in cost_unit.items() if unit > 0 and model.slots_of[u]])
    def lone_cost(m: Model, u: int) -> Any:
        own = np.minimum(lone[:, u] / cost_unit[u], _LARGEST_COEFFICIENT)
        return m.upload_cost[u] >= pyo.quicksum(float(own[j, s]) * m.x[u, s, j] for s, j in m.slots_of[u])


def add_band_costs(model: Model, network: Network, cost_unit: Mapping[int, float]) -> None:
    """Divide those costs among the bands, and bound each band's by its pairs and by the engine's prices."""
    links = Links.of(network)
    lone = np.minimum(links.cost, _LARGEST_COEFFICIENT * links.unit)[network.kind_of_band]
    bands = range(network.bands)
    model.has_own_cuts = True

    def on_band(band: int, coefficients: Floats) -> Any:
        """Σ coefficients[user, station] × x, in units."""
        in_units = coefficients / links.unit
        kept = np.argwhere(in_units > _SMALLEST_COEFFICIENT).tolist()
        return pyo.quicksum(float(in_units[u, s]) * x for u, s in kept if (x := model.x[u, s, band]).ub)

    model.band_cost = pyo.Var(bands, domain=pyo.NonNegativeReals, doc="[band]: its users' scaled radio cost")
    total = pyo.quicksum(unit / links.unit * model.upload_cost[u] for u, unit in cost_unit.items())
    model.band_costs_total = pyo.Constraint(expr=pyo.quicksum(model.band_cost.values()) <= total)

    excess = _add_pair_excesses(model, network, links)
    model.band_pairs = pyo.Constraint(
        bands, rule=lambda m, j: m.band_cost[j] >= on_band(j, lone[j]) + excess[j]
    )

    if (prices := _root_prices(network)) is not None:

        @constraint(model, bands)
        def band_prices(m: Model, j: int) -> Any:
            kind = network.kind_of_band[j]
            priced = np.minimum(prices.net_reward, _LARGEST_COEFFICIENT * links.unit)
            coefficients = np.where(links.useful[kind], np.maximum(priced, lone[j]), lone[j])
            return m.band_cost[j] >= on_band(j, coefficients) - float(prices.pricing_bound[kind]) / links.unit


def add_congestion(model: Model, network: Network, compute_cost: Any) -> None:
    """Bound `compute_cost`, the users' total, by each station's cost at its best split: congestion × load²."""
    stations, unit = range(network.stations), Links.of(network).unit
    load, candidates = {}, {}
    for s in stations:
        loading = np.flatnonzero(network.load > 0).tolist()
        on_station = {u: [model.x[u, t, j] for t, j in model.slots_of[u] if t == s] for u in loading}
        candidates[s] = np.sort(network.load[[u for u, slots in on_station.items() if slots]])
        load[s] = pyo.quicksum(float(network.load[u]) * x for u, slots in on_station.items() for x in slots)
    model.station_load = pyo.Var(
        stations, bounds=(0, network.bands), doc="[station]: Σ √η, over the heaviest user's"
    )
    model.squared_load = pyo.Var(stations, domain=pyo.NonNegativeReals, doc="[station]: its load, squared")
    model.load_sum = pyo.Constraint(stations, rule=lambda m, s: m.station_load[s] == load[s])
    total = pyo.quicksum(float(network.congestion[s]) * model.squared_load[s] for s in stations)
    model.congestion_total = pyo.Constraint(expr=total / unit <= compute_cost / unit)
    model.load_square = pyo.Constraint(
        stations, rule=lambda m, s: m.squared_load[s] >= m.station_load[s] ** 2
    )

    @constraint(model, stations, range(network.bands))
    def load_chord(m: Model, s: int, count: int) -> Any:
        """No load lies between that of the `count` heaviest candidates and that of the `count + 1` lightest."""
        below, above = float(candidates[s][::-1][:count].sum()), float(candidates[s][: count + 1].sum())
        if count >= len(candidates[s]) or below >= above:
            return pyo.Constraint.Skip
        return m.squared_load[s] >= (below + above) * m.station_load[s] - below * above


def _root_prices(network: Network) -> LagrangianBound | None:
    search = Search(network, Deadline(_SECONDS))
    search.explore(seed=0)
    return search.root_bound()


def _add_pair_excesses(model: Model, network: Network, links: Links) -> dict[int, Any]:
    """For each band, half the sum of `excess`, in which every pair of its links appears twice."""
    rows: dict[tuple[int, int, int], Any] = {}
    if (links.useful[network.kind_of_band].sum(axis=(1, 2)) ** 2).sum() <= 2 * _MOST_PAIRS:
        deadline = Deadline(_SECONDS)
        with suppress(Stopped):
            for kind in range(network.kinds):
                user, station = np.nonzero(links.useful[kind])
                table = PairTable(network, links, kind).excesses(user, station, deadline) / links.unit
                can_meet = (user[:, None] != user) & (station[:, None] != station)
                table = np.where(
                    can_meet & (table > _SMALLEST_COEFFICIENT), np.minimum(table, _LARGEST_EXCESS), 0
                )
                for band in np.flatnonzero(network.kind_of_band == kind).tolist():
                    rows |= _excess_rows(model, band, user.tolist(), station.tolist(), table)
    model.excess = pyo.Var(
        list(rows), domain=pyo.NonNegativeReals, doc="[link]: its scaled excesses with its band"
    )
    model.pair_excess = pyo.Constraint(list(rows), rule=lambda m, *link: m.excess[link] >= rows[link])
    return {
        j: pyo.quicksum(model.excess[link] for link in rows if link[2] == j) / 2 for j in range(network.bands)
    }


def _excess_rows(
    model: Model, band: int, user: list[int], station: list[int], table: Floats
) -> dict[Any, Any]:
    """A link's excesses with the others if it is taken, and otherwise at most 0: each station has one link."""
    x, rows = [model.x[u, s, band] for u, s in zip(user, station, strict=True)], {}
    for link in np.flatnonzero(table.any(axis=1)).tolist():
        most_at_station = np.zeros(max(station) + 1)
        np.maximum.at(most_at_station, station, table[link])
        with_others = pyo.quicksum(float(table[link, k]) * x[k] for k in np.flatnonzero(table[link]).tolist())
        rows[user[link], station[link], band] = with_others - float(most_at_station.sum()) * (1 - x[link])
    return rows
