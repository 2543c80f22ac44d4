"""The method `model`."""

import numpy as np

from mecmodels.core.arrays import NONE
from mecmodels.core.problem import Outcome, Run
from mecmodels.problems.jtora import PROBLEM
from mecmodels.problems.jtora.allocation import complete
from mecmodels.problems.jtora.evaluate import evaluate
from mecmodels.problems.jtora.instance import JtoraInstance, JtoraSolution
from mecmodels.solvers.process import solve_model


def solve(
    instance: JtoraInstance,
    run: Run,
    *,
    solver: str = "scip",
    formulation: str | None = None,
    start: bool = True,
) -> Outcome:
    """Take the solver's offloading decision, and recompute the powers and CPU shares exactly."""
    answer = solve_model(PROBLEM, instance, run, solver, formulation, start)
    local = np.full(instance.users, NONE)
    all_local = complete(instance, JtoraSolution(server=local, subband=local))
    if not isinstance(answer.solution, JtoraSolution):
        return answer.outcome(all_local)
    found = complete(instance, answer.solution)
    if (evaluate(instance, found).objective or 0) > 0:
        return answer.outcome(found)
    return answer.outcome(all_local, f"{solver} found nothing better than the fallback, all local")
