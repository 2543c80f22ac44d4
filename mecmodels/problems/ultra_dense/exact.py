"""The proof by the co-channel engine, and the heuristic that starts it."""

import math

from mecmodels.cochannel.network import Network
from mecmodels.cochannel.search import Search
from mecmodels.core.problem import Outcome, Run
from mecmodels.problems.ultra_dense.allocation import network_of, solution_of, total_bound
from mecmodels.problems.ultra_dense.infeasibility import conflict, plain_obstacle, serve_everyone
from mecmodels.problems.ultra_dense.instance import UltraDenseInstance


def fast(instance: UltraDenseInstance, run: Run) -> Outcome:
    network = network_of(instance)
    if obstacle := plain_obstacle(instance, network):
        return Outcome(reason=obstacle)
    search, _ = _start(network, run, prove=False)
    if search.value == -math.inf:
        return Outcome(reason="found no assignment that meets every rate")
    return Outcome(solution_of(instance, network, search.grid))


def exact(instance: UltraDenseInstance, run: Run) -> Outcome:
    network = network_of(instance)
    if obstacle := plain_obstacle(instance, network):
        return Outcome(infeasible=True, reason=obstacle)
    search, infeasible = _start(network, run, prove=True)
    if infeasible:
        return Outcome(infeasible=True, reason=conflict(instance, network, run.deadline))
    bound = total_bound(instance, search.prove(run.gap))
    return Outcome(solution_of(instance, network, search.grid) if search.value > -math.inf else None, bound)


def _start(network: Network, run: Run, prove: bool) -> tuple[Search, bool]:
    """A search that holds a feasible grid if one can be found, and whether there is proved to be none."""
    search = Search(network, run.deadline)
    search.explore(run.seed)
    if search.value > -math.inf or run.deadline.expired():
        return search, False
    grid, infeasible = serve_everyone(network, run.deadline, prove)
    if grid is not None:
        search.consider(grid)
        search.explore(run.seed)
    return search, infeasible
