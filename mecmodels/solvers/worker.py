"""The other side of `solve_model`: it builds and solves a model, and sends ever better answers."""

from functools import partial

from mecmodels.core.child import Send
from mecmodels.core.deadline import Deadline, preparation
from mecmodels.solvers import highs_mip, other, scip
from mecmodels.solvers.process import Request
from mecmodels.solvers.reporter import Reporter

_OUR_INTERFACES = {"scip": scip.solve, "highs": highs_mip.solve}


def solve(send: Send, request: Request) -> None:
    with preparation:
        run_solver = _OUR_INTERFACES.get(request.solver) or other.solver_named(request.solver)
        if not request.solver.startswith("scip"):
            highs_mip.prepare()
        build, read = request.build.load(), request.read.load()
    deadline = Deadline(request.seconds)
    model = build(request.instance)
    reporter = Reporter(model, partial(read, request.instance), send)
    if model.nvariables():
        run_solver(model, request, deadline, reporter)
    else:  # Solvers refuse a model with nothing to decide.
        reporter.found()
        reporter.ended(model.objective(), infeasible=False, timed_out=False)
