"""The method `model`."""

import math

from mecmodels.cochannel.network import Placement
from mecmodels.cochannel.power.costs import grid_value
from mecmodels.cochannel.proof.feasibility import serve_everyone
from mecmodels.core.problem import Outcome, Run
from mecmodels.problems.ultra_dense import PROBLEM
from mecmodels.problems.ultra_dense.allocation import network_of, solution_of
from mecmodels.problems.ultra_dense.exact.infeasibility import conflict, plain_obstacle
from mecmodels.problems.ultra_dense.instance import UltraDenseInstance
from mecmodels.solvers.process import solve_model


def solve(
    instance: UltraDenseInstance,
    run: Run,
    *,
    solver: str = "scip",
    formulation: str | None = None,
    start: bool = True,
) -> Outcome:
    """Take the solver's assignment, and recompute the powers and CPU shares exactly."""
    answer = solve_model(PROBLEM, instance, run, solver, formulation, start)
    network = network_of(instance)
    if found := answer.solution:
        grid = network.grid(Placement(found["cell"], found["subchannel"]))
        if grid_value(network, grid) > -math.inf:
            return answer.outcome(solution_of(instance, network, grid))
        return answer.outcome(None, "the solver's assignment meets the rates only within its tolerances")
    if not answer.infeasible:
        return answer.outcome(None)
    if obstacle := plain_obstacle(instance, network):
        return Outcome(infeasible=True, reason=obstacle)
    if not serve_everyone(network, run.deadline).infeasible:
        return Outcome(reason=f"{solver} calls the model infeasible, which we could not confirm")
    return Outcome(infeasible=True, reason=conflict(instance, network, run.deadline))
