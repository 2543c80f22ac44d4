"""The pattern master as a Pyomo model: a MILP, or a convex MIQCP if the users' loads differ."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mecmodels.cochannel.enumeration import all_grids, count_grids
from mecmodels.cochannel.links import Links
from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.network import Network, Placement, of_members
from mecmodels.cochannel.proof.search import Search
from mecmodels.core.arrays import NONE
from mecmodels.core.deadline import Deadline
from mecmodels.solvers.modelling import Model, at_one, constraint, set_objective

_MOST_PATTERNS = 50_000
_SEARCH_SECONDS = 60


def build_pattern_model(network: Network, name: str) -> Model:
    """`use[p]` chooses pattern p: the (user, station) pairs `links[p]`, on a band of kind `kind[p]`.

    If `complete`, the model has every pattern. Otherwise it has those that the exact search generates in up
    to a minute, with its best solution's: the model's optimum is then a solution, and no bound.
    """
    model = pyo.ConcreteModel(name=name)
    model.complete = count_grids(_one_band(network)) * network.kinds <= _MOST_PATTERNS
    patterns = every_pattern(network) if model.complete else _generated_patterns(network)
    _add_patterns(model, network, patterns)
    _add_packing(model, network)
    _add_congestion(model, network)
    value = (of_members(network.reward, patterns.users).sum(axis=1) - patterns.cost).tolist()
    earned = sum(value[p] * model.use[p] for p in model.patterns)
    congestion = sum(float(network.congestion[s]) * model.squared_load[s] for s in model.stations)
    set_objective(model, earned - congestion, pyo.maximize, magnitude=Links.of(network).unit)
    return model


def read_placement(model: Model) -> Placement:
    placement = Placement(np.full(len(model.users), NONE), np.full(len(model.users), NONE))
    free_bands = defaultdict(list)
    for band, kind in model.kind_of_band.items():
        free_bands[kind].append(band)
    for p in at_one(model.use):
        band = free_bands[model.kind[p]].pop(0)
        for user, station in model.links[p]:
            placement.station[user] = station
            placement.band[user] = band
    return placement


def every_pattern(network: Network) -> Patterns:
    """Every feasible pattern, of each kind."""
    users = np.concatenate(list(all_grids(_one_band(network)))).reshape(-1, network.stations)
    kinds = np.repeat(np.arange(network.kinds), len(users))
    return Patterns.feasible(network, kinds, np.tile(users, (network.kinds, 1)))


def _one_band(network: Network) -> Network:
    """The network whose grids are this one's patterns."""
    nobody = np.zeros(network.users, dtype=bool)
    return replace(network, kind_of_band=np.zeros(1, dtype=np.int64), required=nobody)


def _generated_patterns(network: Network) -> Patterns:
    search = Search(network, Deadline(_SEARCH_SECONDS))
    search.explore(seed=0)
    search.prove(gap=1e-6)
    of_incumbent = Patterns.feasible(network, network.kind_of_band, search.incumbent.grid)
    return Patterns.join([of_incumbent, search.columns])


def _add_patterns(model: Model, network: Network, patterns: Patterns) -> None:
    links = {
        p: [(user, station) for station, user in enumerate(users) if user != NONE]
        for p, users in enumerate(patterns.users.tolist())
    }
    kind_of_band = dict(enumerate(network.kind_of_band.tolist()))
    model.users = pyo.RangeSet(0, network.users - 1)
    model.stations = pyo.RangeSet(0, network.stations - 1)
    model.kinds = pyo.RangeSet(0, network.kinds - 1)
    model.patterns = pyo.RangeSet(0, len(patterns) - 1)
    model.links = pyo.Set(model.patterns, dimen=2, initialize=links)
    model.kind = pyo.Param(model.patterns, initialize=dict(enumerate(patterns.kind.tolist())))
    model.kind_of_band = pyo.Param(range(network.bands), initialize=kind_of_band)
    model.use = pyo.Var(
        model.patterns, domain=pyo.Binary, doc="[pattern]: 1 if a band carries this set of links"
    )


def _add_packing(model: Model, network: Network) -> None:
    of_user = defaultdict(list)
    of_kind = defaultdict(list)
    for p, use in model.use.items():
        of_kind[model.kind[p]].append(use)
        for user, _ in model.links[p]:
            of_user[user].append(use)

    @constraint(model, model.users)
    def one_pattern_per_user(_: Model, u: int) -> Any:
        if not of_user[u]:
            return pyo.Constraint.Skip
        return sum(of_user[u]) == 1 if network.required[u] else sum(of_user[u]) <= 1

    @constraint(model, model.kinds)
    def one_pattern_per_band(_: Model, k: int) -> Any:
        if not of_kind[k]:
            return pyo.Constraint.Skip
        return sum(of_kind[k]) <= int(network.bands_of_kind[k])


def _add_congestion(model: Model, network: Network) -> None:
    loads_at = defaultdict(list)
    for p, use in model.use.items():
        for user, station in model.links[p]:
            loads_at[station].append(float(network.load[user]) * use)
    heaviest = float(network.load.max())
    most_load = network.bands * heaviest
    model.station_load = pyo.Var(
        model.stations, bounds=(0, most_load), doc="[station]: sum of its users' loads"
    )
    model.squared_load = pyo.Var(model.stations, bounds=(0, most_load**2), doc="[station]: its load, squared")

    @constraint(model, model.stations)
    def load_sum(m: Model, s: int) -> Any:
        return m.station_load[s] == sum(loads_at[s])

    if np.isin(network.load, (0, heaviest)).all():
        # Loads are multiples of one value, at which these chords meet the parabola.
        @constraint(model, model.stations, range(network.bands))
        def load_chord(m: Model, s: int, k: int) -> Any:
            return m.squared_load[s] >= (2 * k + 1) * heaviest * m.station_load[s] - k * (k + 1) * heaviest**2
    else:

        @constraint(model, model.stations)
        def load_square(m: Model, s: int) -> Any:
            return m.squared_load[s] >= m.station_load[s] ** 2
