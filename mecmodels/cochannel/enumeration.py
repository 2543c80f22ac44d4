"""Try every way to put users into slots. It shares nothing with the search but the power control."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from mecmodels.cochannel.network import Network, of_members
from mecmodels.cochannel.power import price_patterns
from mecmodels.core.arrays import NONE, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import require_enumerable

_SLOTS_PER_BATCH = 50_000


def enumerate_grids(network: Network, deadline: Deadline) -> tuple[Ints, float | None]:
    """The best grid and a bound: minus infinity if no grid is feasible, and None if time ran out."""
    require_enumerable(count_grids(network), "decisions")
    best_grid, best_value, bound = network.empty_grid(), -math.inf, -math.inf
    for grids in all_grids(network):
        kinds = np.tile(network.kind_of_band, len(grids))
        least_cost, cost, _ = price_patterns(network.radio, kinds, grids.reshape(-1, network.stations))
        congestion = of_members(network.load, grids).sum(axis=1) ** 2 @ network.congestion
        earned = of_members(network.reward, grids).sum(axis=(1, 2)) - congestion
        values = earned - cost.reshape(len(grids), -1).sum(axis=1)
        bound = max(bound, (earned - least_cost.reshape(len(grids), -1).sum(axis=1)).max())
        if values.max() > best_value:
            best_grid, best_value = grids[values.argmax()], values.max()
        if deadline.expired():
            return best_grid, None
    return best_grid, float(bound)


def count_grids(network: Network) -> int:
    required, slots = int(network.required.sum()), network.bands * network.stations
    optional = network.users - required
    return sum(
        math.comb(optional, k) * math.perm(slots, required + k) for k in range(min(optional, slots) + 1)
    )


def all_grids(network: Network) -> Iterator[Ints]:
    """Batches [grid, band, station] that hold each way to serve the required users and any others, once."""
    required, optional = np.flatnonzero(network.required), np.flatnonzero(~network.required)
    slots = network.bands * network.stations
    for count in range(min(len(optional), slots) + 1):
        for chosen in itertools.combinations(optional, count):
            served = [*required, *chosen]
            placements = itertools.permutations(range(slots), len(served))
            while batch := list(itertools.islice(placements, max(1, _SLOTS_PER_BATCH // slots))):
                grids = np.full((len(batch), slots), NONE)
                grids[np.arange(len(batch))[:, None], np.array(batch, dtype=np.int64)] = served
                yield grids.reshape(-1, network.bands, network.stations)
