"""The pattern master as a Pyomo model: a MILP, or a convex MIQCP if the users' loads differ."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mecmodels.cochannel.enumeration import all_grids, count_grids
from mecmodels.cochannel.links import Links
from mecmodels.cochannel.network import Network, Placement, of_members
from mecmodels.cochannel.patterns import Patterns
from mecmodels.cochannel.search import Search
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
    links = Links.of(network)
    patterns, complete = _patterns(network, links)
    members = [[(u, s) for s, u in enumerate(users) if u != NONE] for users in patterns.users.tolist()]
    model = pyo.ConcreteModel(name=name)
    model.complete = complete
    model.users = pyo.RangeSet(0, network.users - 1)
    model.stations = pyo.RangeSet(0, network.stations - 1)
    model.kinds = pyo.RangeSet(0, len(network.copies) - 1)
    model.patterns = pyo.RangeSet(0, len(patterns) - 1)
    model.links = pyo.Set(model.patterns, dimen=2, initialize=dict(enumerate(members)))
    model.kind = pyo.Param(model.patterns, initialize=dict(enumerate(patterns.kind.tolist())))
    model.kind_of_band = pyo.Param(
        range(network.bands), initialize=dict(enumerate(network.kind_of_band.tolist()))
    )
    model.use = pyo.Var(
        model.patterns, domain=pyo.Binary, doc="[pattern]: 1 if a band carries this set of links"
    )

    of_user, of_kind, load = defaultdict(list), defaultdict(list), defaultdict(list)
    for p, pattern in enumerate(members):
        of_kind[model.kind[p]].append(model.use[p])
        for user, station in pattern:
            of_user[user].append(model.use[p])
            load[station].append(float(network.load[user]) * model.use[p])

    @constraint(model, model.users)
    def one_pattern_per_user(_: Model, u: int) -> Any:
        if not of_user[u]:
            return pyo.Constraint.Skip
        return sum(of_user[u]) == 1 if network.required[u] else sum(of_user[u]) <= 1

    model.one_pattern_per_band = pyo.Constraint(
        model.kinds,
        rule=lambda _, k: sum(of_kind[k]) <= int(network.copies[k]) if of_kind[k] else pyo.Constraint.Skip,
    )
    _congestion(model, network, load)
    value = (of_members(network.reward, patterns.users).sum(axis=1) - patterns.cost).tolist()
    earned = sum(value[p] * model.use[p] for p in model.patterns)
    congestion = sum(float(network.congestion[s]) * model.squared_load[s] for s in model.stations)
    set_objective(model, earned - congestion, pyo.maximize, magnitude=links.unit)
    return model


def read_placement(model: Model) -> Placement:
    placement = Placement(np.full(len(model.users), NONE), np.full(len(model.users), NONE))
    free_bands = defaultdict(list)
    for band, kind in model.kind_of_band.items():
        free_bands[kind].append(band)
    for p in at_one(model.use):
        band = free_bands[model.kind[p]].pop(0)
        for user, station in model.links[p]:
            placement.station[user], placement.band[user] = station, band
    return placement


def _congestion(model: Model, network: Network, terms: dict[int, list[Any]]) -> None:
    heaviest = float(network.load.max())
    model.station_load = pyo.Var(
        model.stations, bounds=(0, network.bands * heaviest), doc="[station]: sum of its users' loads"
    )
    model.squared_load = pyo.Var(
        model.stations, bounds=(0, (network.bands * heaviest) ** 2), doc="[station]: its load, squared"
    )
    model.load_sum = pyo.Constraint(model.stations, rule=lambda m, s: m.station_load[s] == sum(terms[s]))
    if np.isin(network.load, (0, heaviest)).all():
        # Loads are multiples of one value, at which these chords meet the parabola.
        @constraint(model, model.stations, range(network.bands))
        def load_chord(m: Model, s: int, k: int) -> Any:
            return m.squared_load[s] >= (2 * k + 1) * heaviest * m.station_load[s] - k * (k + 1) * heaviest**2
    else:
        model.load_square = pyo.Constraint(
            model.stations, rule=lambda m, s: m.squared_load[s] >= m.station_load[s] ** 2
        )


def _patterns(network: Network, links: Links) -> tuple[Patterns, bool]:
    kinds = len(network.copies)
    one_band = replace(
        network, kind_of_band=np.zeros(1, dtype=np.int64), required=np.zeros(network.users, dtype=bool)
    )
    if count_grids(one_band) * kinds <= _MOST_PATTERNS:
        users = np.concatenate(list(all_grids(one_band)))[:, 0]
        return Patterns.priced(
            network, np.repeat(np.arange(kinds), len(users)), np.tile(users, (kinds, 1))
        ), True
    search = Search(network, Deadline(_SEARCH_SECONDS))
    search.explore(seed=0)
    search.prove(gap=1e-6)
    return Patterns.join([Patterns.priced(network, network.kind_of_band, search.grid), search.columns]), False
