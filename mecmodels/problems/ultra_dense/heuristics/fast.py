"""The co-channel engine's heuristic, without the proof."""

import math

from mecmodels.cochannel.proof.feasibility import explore_feasibly
from mecmodels.cochannel.proof.search import Search
from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.problems.ultra_dense.allocation import network_of, solution_of
from mecmodels.problems.ultra_dense.exact.infeasibility import plain_obstacle
from mecmodels.problems.ultra_dense.instance import UltraDenseInstance


def fast(instance: UltraDenseInstance, run: Run) -> Outcome:
    network = network_of(instance)
    if obstacle := plain_obstacle(instance, network):
        return Outcome(reason=obstacle)
    search = Search(network, run.deadline)
    explore_feasibly(search, network, run.deadline, run.seed, prove=False)
    if search.incumbent.value == -math.inf:
        return Outcome(reason="found no assignment that meets every rate")
    return Outcome(solution_of(instance, network, search.incumbent.grid))
