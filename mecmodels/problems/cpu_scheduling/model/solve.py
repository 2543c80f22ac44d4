"""The method `model`."""

from mecmodels.core.problem import Outcome, Run
from mecmodels.problems.cpu_scheduling import PROBLEM
from mecmodels.problems.cpu_scheduling.allocation import Windows
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance
from mecmodels.solvers.process import solve_model


def solve(
    instance: CpuSchedulingInstance,
    run: Run,
    *,
    solver: str = "highs",
    formulation: str | None = None,
    start: bool = True,
) -> Outcome:
    """Take the solver's order, without any job that fits only within the solver's tolerances."""
    answer = solve_model(PROBLEM, instance, run, solver, formulation, start)
    order = answer.solution["order"].tolist() if answer.solution else []
    windows = Windows.of(instance)
    rank_of = {job: rank for rank, job in enumerate(windows.job.tolist())}
    return answer.outcome(windows.solution([rank_of[job] for job in order]))
