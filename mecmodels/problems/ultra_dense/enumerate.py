"""Exhaustive search over assignments."""

import math

from mecmodels.cochannel.enumeration import enumerate_grids
from mecmodels.cochannel.power.costs import grid_value
from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.problems.ultra_dense.allocation import network_of, solution_of, total_bound
from mecmodels.problems.ultra_dense.exact.infeasibility import conflict, plain_obstacle
from mecmodels.problems.ultra_dense.instance import UltraDenseInstance


def enumerate_all(instance: UltraDenseInstance, run: Run) -> Outcome:
    network = network_of(instance)
    grid, bound = enumerate_grids(network, run.deadline)
    if bound == -math.inf:
        reason = plain_obstacle(instance, network) or conflict(instance, network, run.deadline)
        return Outcome(infeasible=True, reason=reason)
    solution = solution_of(instance, network, grid) if grid_value(network, grid) > -math.inf else None
    return Outcome(solution, None if bound is None else total_bound(instance, bound))
