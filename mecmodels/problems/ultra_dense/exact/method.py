"""The proof by the co-channel engine."""

import math

from mecmodels.cochannel.proof.feasibility import feasible_start
from mecmodels.core.problem import Outcome, Run
from mecmodels.problems.ultra_dense.allocation import network_of, solution_of, total_bound
from mecmodels.problems.ultra_dense.exact.infeasibility import conflict, plain_obstacle
from mecmodels.problems.ultra_dense.instance import UltraDenseInstance


def exact(instance: UltraDenseInstance, run: Run) -> Outcome:
    network = network_of(instance)
    if obstacle := plain_obstacle(instance, network):
        return Outcome(infeasible=True, reason=obstacle)
    search = feasible_start(network, run.deadline, run.seed, prove=True)
    if search is None:
        return Outcome(infeasible=True, reason=conflict(instance, network, run.deadline))
    bound = total_bound(instance, search.prove(run.gap))
    if search.incumbent.value == -math.inf:
        return Outcome(bound=bound)
    return Outcome(solution_of(instance, network, search.incumbent.grid), bound)
