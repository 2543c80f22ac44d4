"""Any solver of Pyomo's `contrib.solver` interface, which has common settings and reports a bound."""

import importlib
import math
from collections.abc import Callable
from typing import Any

from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition

from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import SolverError
from mecmodels.solvers.backends import scip
from mecmodels.solvers.modelling import Model, load_values
from mecmodels.solvers.running.process import Request, is_watched
from mecmodels.solvers.running.reporter import Reporter

_GLOBAL = ("scip", "gurobi")  # Another solver may search a nonlinear model only locally.
# None of our models is unbounded.
_INFEASIBLE = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)
_USABLE = (
    TerminationCondition.convergenceCriteriaSatisfied,
    TerminationCondition.maxTimeLimit,
    TerminationCondition.interrupted,
    TerminationCondition.iterationLimit,
    *_INFEASIBLE,
)


def knows(name: str) -> bool:
    """Those with no gap to set do no branch and bound, and are left to the legacy interface."""
    return name in SolverFactory and "rel_gap" in SolverFactory(name).config


def installed(name: str) -> Any | None:
    solver = SolverFactory(name)
    return solver if solver.available() else None


def solve(solver: Any, model: Model, request: Request, deadline: Deadline, reporter: Reporter) -> None:
    if is_watched(request.solver):
        _watch(solver, request.solver, deadline, reporter)
    results = solver.solve(
        model,
        time_limit=_seconds(deadline),
        rel_gap=request.gap,
        abs_gap=0,
        threads=1,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        solver_options=_options(request.solver, model, reporter.linear),
    )
    ended = results.termination_condition
    if ended not in _USABLE:
        raise SolverError(f"{request.solver} ended with the status {ended.name}")
    if results.solution_status in (SolutionStatus.optimal, SolutionStatus.feasible):
        load_values(results.solution_loader.get_vars().items())
        reporter.found()
    proves = reporter.linear or request.solver.startswith(_GLOBAL)
    if not proves:
        reporter.unproven(request.solver)
    reporter.ended(
        results.objective_bound if proves else None,
        infeasible=proves and ended in _INFEASIBLE,
        timed_out=ended is TerminationCondition.maxTimeLimit,
    )


def _seconds(deadline: Deadline) -> float | None:
    return None if deadline.remaining == math.inf else deadline.remaining


def _watch(solver: Any, name: str, deadline: Deadline, reporter: Reporter) -> None:
    """Step in between Pyomo's translation and the search, for which it has no public hook."""
    translate = solver._create_solver_model

    def translate_and_watch(model: Model, config: Any) -> Any:
        copy, *others = translate(model, config)
        config.time_limit = _seconds(deadline)  # The solver's clock starts only now.
        if name.startswith("scip"):
            scip.watch(copy, list(solver._pyomo_var_to_solver_var_map.items()), reporter)
        else:
            solver._callback = _gurobi_callback(list(solver._pyomo_gurobi_var_iter()), reporter)
        return copy, *others

    solver._create_solver_model = translate_and_watch


def _gurobi_callback(twins: list[tuple[Any, Any]], reporter: Reporter) -> Callable[[Any, int], None]:
    codes = importlib.import_module("gurobipy").GRB.Callback
    variables, theirs = zip(*twins, strict=True)
    best = math.inf

    def on_event(gurobi: Any, where: int) -> None:
        nonlocal best
        if where == codes.MIP:
            reporter.bounded(gurobi.cbGet(codes.MIP_OBJBND))
        # Gurobi also announces solutions that are no better.
        elif where == codes.MIPSOL and (cost := gurobi.ModelSense * gurobi.cbGet(codes.MIPSOL_OBJ)) < best:
            best = cost
            load_values(zip(variables, gurobi.cbGetSolution(list(theirs)), strict=True))
            reporter.found()

    return on_event


def _options(solver: str, model: Model, linear: bool) -> dict[str, float]:
    """Default tolerances are too loose for a linear model's gap of 1e-6."""
    if solver.startswith("scip"):
        # Pyomo's own SCIP interface hangs once its log fills a pipe.
        return {"display/verblevel": 0, **scip.settings_for(model, linear)}
    return {"FeasibilityTol": 1e-8, "IntFeasTol": 1e-8} if linear and solver.startswith("gurobi") else {}
