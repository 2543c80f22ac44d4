"""The proof by the co-channel engine."""

import math

from mecmodels.cochannel.network import Network
from mecmodels.cochannel.proof.feasibility import explore_feasibly
from mecmodels.cochannel.proof.search import Search
from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.problems.ultra_dense.allocation import network_of, solution_of, total_bound
from mecmodels.problems.ultra_dense.exact.infeasibility import conflict, plain_obstacle
from mecmodels.problems.ultra_dense.instance import UltraDenseInstance


def exact(instance: UltraDenseInstance, run: Run) -> Outcome:
    network = network_of(instance)
    return searched(instance, network, Search(network, run.deadline, run.threads), run)


def searched(instance: UltraDenseInstance, network: Network, search: Search, run: Run) -> Outcome:
    if obstacle := plain_obstacle(instance, network):
        return Outcome(infeasible=True, reason=obstacle)

    def outcome(network_bound: float) -> Outcome:
        is_feasible = search.incumbent.value > -math.inf
        solution = solution_of(instance, network, search.incumbent.grid) if is_feasible else None
        return Outcome(solution, total_bound(instance, network_bound))

    run.follow(instance, lambda: outcome(search.bound))
    if not explore_feasibly(search, network, run.deadline, run.seed, prove=True):
        return Outcome(infeasible=True, reason=conflict(instance, network, run.deadline))
    return outcome(search.prove(run.gap))
