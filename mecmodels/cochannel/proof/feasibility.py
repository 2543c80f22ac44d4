"""Whether a network whose users are all required can serve them all."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.network import Network
from mecmodels.cochannel.proof.search import Search
from mecmodels.core.arrays import Ints
from mecmodels.core.deadline import Deadline


class Feasibility(NamedTuple):
    grid: Ints | None
    """One that serves everyone, if one was found."""
    infeasible: bool
    """Whether there is proved to be none."""


def headcount_of(network: Network) -> Network:
    """The network with the same feasible patterns, whose value is the number of users served."""
    no_cost = np.zeros(network.users)
    return replace(
        network,
        radio=network.radio._replace(time_cost=no_cost, energy_cost=no_cost),
        reward=np.ones(network.users),
        required=np.zeros(network.users, dtype=bool),
        congestion=np.zeros(network.stations),
    )


def serve_everyone(network: Network, deadline: Deadline, *, prove: bool = True) -> Feasibility:
    """Maximise the number of users served, by the heuristic and then, with `prove`, by branch and price.

    Costs do not affect feasibility, so a bound below the number of users proves that no grid serves them all.
    See docs/proofs/cochannel.md, "Infeasibility".
    """
    search = Search(headcount_of(network), deadline)
    search.explore(seed=0)
    # Counts are whole numbers, so the fractions here only keep rounding out of the comparisons.
    almost_everyone = network.users - 0.5
    bound = math.inf
    if prove and search.incumbent.value < almost_everyone:
        bound = search.prove(0.0, objective_limit=almost_everyone)
    grid = search.incumbent.grid if search.incumbent.value > almost_everyone else None
    return Feasibility(grid, infeasible=bound < network.users - 0.25)


def explore_feasibly(search: Search, network: Network, deadline: Deadline, seed: int, *, prove: bool) -> bool:
    """Explore, and find a feasible incumbent if one can be found. False if there is proved to be none."""
    search.explore(seed)
    if search.incumbent.value > -math.inf or deadline.expired():
        return True
    feasibility = serve_everyone(network, deadline, prove=prove)
    if feasibility.grid is not None:
        search.incumbent.consider(feasibility.grid)
        search.explore(seed)
    return not feasibility.infeasible
