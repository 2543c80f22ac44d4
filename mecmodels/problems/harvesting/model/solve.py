"""The method `model`."""

from mecmodels.core.problem import Outcome, Problem, Run
from mecmodels.problems.harvesting import HORIZON, SLOT
from mecmodels.problems.harvesting.allocation.system import System
from mecmodels.problems.harvesting.instance import HarvestingInstance, HorizonInstance
from mecmodels.solvers.process import solve_model


def solve(
    instance: HarvestingInstance,
    run: Run,
    *,
    solver: str = "scip",
    formulation: str | None = None,
    start: bool = True,
) -> Outcome:
    system = System.of(instance)
    answer = solve_model(problem_of(instance), instance, run, solver, formulation, start)
    return answer.outcome(answer.solution or system.solution(system.drop_everything()))


def problem_of(instance: HarvestingInstance) -> Problem:
    return HORIZON if isinstance(instance, HorizonInstance) else SLOT
