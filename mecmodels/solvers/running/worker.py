"""The other side of `solve_model`: it builds and solves a model, and sends ever better answers."""

from functools import partial
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.contrib.solver.common.util import IncompatibleModelError

from mecmodels.core.deadline import Deadline, preparation
from mecmodels.core.runtime.child import Send
from mecmodels.registry import problem_named
from mecmodels.solvers.backends import choice, highs_mip
from mecmodels.solvers.modelling import Model
from mecmodels.solvers.models.building import with_usual_objective
from mecmodels.solvers.models.changes import Changes
from mecmodels.solvers.models.extending import add_extension
from mecmodels.solvers.running.guidance import Scope
from mecmodels.solvers.running.process import Request
from mecmodels.solvers.running.reporter import Reporter


def solve(send: Send, request: Request) -> None:
    instance, formulation, guidance = request.instance, request.formulation, request.guidance
    with preparation:
        run_solver = choice.solver_named(request.solver)
        if not request.solver.startswith("scip"):
            highs_mip.prepare()
    build, read = formulation.build, partial(formulation.read, instance)
    if formulation.build_within and guidance.scope is not Scope.EVERYTHING:
        build = partial(formulation.build_within, solution=guidance.start)
    if formulation.read_whole and request.scaling:
        read = partial(formulation.read_whole, instance, changes=Changes())
    deadline = Deadline(request.seconds)
    model = with_usual_objective(build(instance), problem_named(instance.problem), instance)
    if request.scaling:
        # A nonlinear solver's error is too large to prove 0, at any scale.
        known_value = guidance.known_value if formulation.linear else guidance.known_value or None
        add_extension(model, request.scaling, guidance.margins, known_value)
    reporter = Reporter(model, read, send)
    try:
        model.start_values = _guide(model, request)
        if model.nvariables():
            choice.require_suited(request.solver, reporter.linear)
            run_solver(model, request, deadline, reporter)
        else:  # Solvers refuse a model with nothing to decide.
            reporter.found()
            reporter.ended(model.objective(), infeasible=False, timed_out=False)
    except InfeasibleConstraintException:
        reporter.ended(None, infeasible=True, timed_out=False)
    except IncompatibleModelError:
        raise choice.unsuited(request.solver) from None


def _guide(model: Model, request: Request) -> list[tuple[Any, int]]:
    """Restrict the model as the guidance asks, and return the values from which to start."""
    guidance = request.guidance
    if (binaries := request.formulation.binaries) is None:
        return []
    binaries_of = partial(binaries, request.instance, model)
    if guidance.excluded:
        model.excluded = pyo.ConstraintList()
    for solution in guidance.excluded:
        if not (pairs := binaries_of(solution).all):
            raise InfeasibleConstraintException("the only solution is excluded")
        model.excluded.add(sum(1 - variable if value else variable for variable, value in pairs) >= 1)
    if guidance.start is None:
        return []
    start = binaries_of(guidance.start)
    if guidance.scope is Scope.EVERYTHING:
        return [(variable, value) for variable, value in start.all if not variable.fixed]
    kept = start.all if guidance.scope is Scope.COMPLETION else [p for p in start.assignments if p[1] == 0]
    for variable, value in kept:
        if (variable.fixed and variable.value != value) or not variable.lb <= value <= variable.ub:
            raise InfeasibleConstraintException(f"{variable.name} cannot be {value}")
        variable.bounds = value, value
    return []
