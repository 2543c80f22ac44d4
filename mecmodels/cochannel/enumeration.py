"""Try every way to put users into slots. It shares nothing with the search but the power control."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.network import Network, of_members
from mecmodels.cochannel.power.costs import control_powers
from mecmodels.core.arrays import NONE, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import require_enumerable

_SLOTS_PER_BATCH = 50_000


class Enumerated(NamedTuple):
    grid: Ints
    bound: float | None
    """Minus infinity if no grid is feasible, and None if time ran out."""


def enumerate_grids(network: Network, deadline: Deadline) -> Enumerated:
    """The best grid, and a bound: the best value of any grid when each band costs only its lower bound."""
    require_enumerable(count_grids(network), "decisions")
    best_grid = network.empty_grid()
    best_value = -math.inf
    bound = -math.inf
    for grids in all_grids(network):
        kinds = np.tile(network.kind_of_band, len(grids))
        costs = control_powers(network.radio, kinds, grids.reshape(-1, network.stations))
        least_cost = costs.lower.reshape(len(grids), network.bands).sum(axis=1)
        cost = costs.upper.reshape(len(grids), network.bands).sum(axis=1)
        station_load = of_members(network.load, grids).sum(axis=1)
        earned = of_members(network.reward, grids).sum(axis=(1, 2)) - station_load**2 @ network.congestion
        bound = max(bound, (earned - least_cost).max())
        values = earned - cost
        if values.max() > best_value:
            best_grid = grids[values.argmax()]
            best_value = values.max()
        if deadline.expired():
            return Enumerated(best_grid, None)
    return Enumerated(best_grid, float(bound))


def count_grids(network: Network) -> int:
    slots = network.bands * network.stations
    required = int(np.count_nonzero(network.required))
    optional = network.users - required
    return sum(
        math.comb(optional, chosen) * math.perm(slots, required + chosen)
        for chosen in range(min(optional, slots) + 1)
    )


def all_grids(network: Network) -> Iterator[Ints]:
    """Batches [grid, band, station] that hold each way to serve the required users and any others, once."""
    required = np.flatnonzero(network.required)
    optional = np.flatnonzero(~network.required)
    slots = network.bands * network.stations
    batch_size = max(1, _SLOTS_PER_BATCH // slots)
    for count in range(min(len(optional), slots) + 1):
        for chosen in itertools.combinations(optional, count):
            served = [*required, *chosen]
            placements = itertools.permutations(range(slots), len(served))
            while batch := list(itertools.islice(placements, batch_size)):
                grids = np.full((len(batch), slots), NONE)
                grids[np.arange(len(batch))[:, None], np.array(batch, dtype=np.int64)] = served
                yield grids.reshape(-1, network.bands, network.stations)
