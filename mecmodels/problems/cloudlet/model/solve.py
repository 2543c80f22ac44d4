"""The method `model`."""

import math

from mecmodels.core.problem import Outcome, Run
from mecmodels.problems.cloudlet import PROBLEM
from mecmodels.problems.cloudlet.allocation import Cloudlet, plan_of
from mecmodels.problems.cloudlet.instance import CloudletInstance, CloudletSolution
from mecmodels.solvers.process import solve_model


def solve(
    instance: CloudletInstance,
    run: Run,
    *,
    solver: str = "scip",
    formulation: str | None = None,
    start: bool = True,
) -> Outcome:
    """Take the solver's order and groups, without any user who is on time only within its tolerances."""
    answer = solve_model(PROBLEM, instance, run, solver, formulation, start)
    found = plan_of(answer.solution) if isinstance(answer.solution, CloudletSolution) else {}
    cloudlet = Cloudlet(instance)
    plan: dict[int, int] = {}
    for user, group in found.items():
        if cloudlet.energy(plan | {user: group}) < math.inf:
            plan[user] = group
    remark = None
    if len(plan) < len(found):
        remark = f"users who are on time only within the tolerances of {solver} were made local"
    return answer.outcome(cloudlet.solution(plan), remark)
