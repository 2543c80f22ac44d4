"""Any solver of Pyomo's `contrib.solver` interface, which has common settings and reports a bound."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition

from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import InputError, SolverError, unknown_name
from mecmodels.solvers.modelling import Model, load_values
from mecmodels.solvers.process import Request
from mecmodels.solvers.reporter import Reporter

# None of our models is unbounded.
_INFEASIBLE = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)
_USABLE = (
    TerminationCondition.convergenceCriteriaSatisfied,
    TerminationCondition.maxTimeLimit,
    TerminationCondition.interrupted,
    *_INFEASIBLE,
)


def solver_named(name: str) -> Callable[..., None]:
    if name not in SolverFactory:
        raise unknown_name("solver", name, ["scip", *SolverFactory])
    solver = SolverFactory(name)
    if "rel_gap" not in solver.config:
        raise InputError(f"solver: {name} does no branch and bound, so it cannot prove an optimum")
    if not solver.available():
        raise InputError(f"solver: {name} is not installed, or has no licence")
    return partial(_solve, solver)


def _solve(solver: Any, model: Model, request: Request, deadline: Deadline, reporter: Reporter) -> None:
    results = solver.solve(
        model,
        time_limit=None if deadline.remaining == math.inf else deadline.remaining,
        rel_gap=request.gap,
        abs_gap=0,
        threads=1,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        solver_options=_options(request.solver, reporter.linear),
    )
    ended = results.termination_condition
    if ended not in _USABLE:
        raise SolverError(f"{request.solver} ended with the status {ended.name}")
    if results.solution_status in (SolutionStatus.optimal, SolutionStatus.feasible):
        load_values(results.solution_loader.get_vars().items())
        reporter.found()
    reporter.ended(
        results.objective_bound,
        infeasible=ended in _INFEASIBLE,
        timed_out=ended is TerminationCondition.maxTimeLimit,
    )


def _options(solver: str, linear: bool) -> dict[str, float]:
    """Default tolerances are too loose for a linear model's gap of 1e-6."""
    if solver.startswith("scip"):
        # Pyomo's own SCIP interface hangs once its log fills a pipe.
        return {"display/verblevel": 0} | ({"numerics/feastol": 1e-8} if linear else {})
    return {"FeasibilityTol": 1e-8, "IntFeasTol": 1e-8} if linear and solver.startswith("gurobi") else {}
