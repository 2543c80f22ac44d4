"""Exhaustive search over offloading decisions."""

from mecmodels.cochannel.enumeration import enumerate_grids
from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.problems.jtora.allocation import network_of, solution_of
from mecmodels.problems.jtora.instance import JtoraInstance


def enumerate_all(instance: JtoraInstance, run: Run) -> Outcome:
    network = network_of(instance)
    grid, bound = enumerate_grids(network, run.deadline)
    return Outcome(solution_of(instance, network, grid), bound)
