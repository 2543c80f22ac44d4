"""SCIP through an `.nl` file, which is faster than Pyomo's direct interface and lets us watch the search."""

import tempfile
from pathlib import Path
from typing import Any

import pyscipopt

from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import SolverError
from mecmodels.solvers.modelling import Model, load_values
from mecmodels.solvers.process import Request
from mecmodels.solvers.reporter import Reporter
from mecmodels.solvers.writers import label, read_by_scip, written


def solve(model: Model, request: Request, deadline: Deadline, reporter: Reporter) -> None:
    scip, twins = _translate(model)
    scip.setParams(
        {
            "limits/time": min(deadline.remaining, 1e20),
            "limits/gap": request.gap,
            "randomization/randomseedshift": request.seed % 2**31,
            "misc/catchctrlc": False,
        }
    )
    if reporter.linear:
        scip.setParam("numerics/feastol", 1e-8)  # The default alone would use up a gap of 1e-6.

    watch(scip, twins, reporter)
    scip.optimizeNogil()
    status = scip.getStatus()
    if status not in ("optimal", "gaplimit", "timelimit", "infeasible"):
        raise SolverError(f"SCIP ended with the status {status}")
    if scip.getNSols():
        _take_best(scip, twins, reporter)
    reporter.ended(scip.getDualbound(), infeasible=status == "infeasible", timed_out=status == "timelimit")


def watch(scip: Any, twins: list[tuple[Any, Any]], reporter: Reporter) -> None:
    """Report each better solution and bound. `twins` pairs Pyomo's variables with SCIP's."""
    events = pyscipopt.SCIP_EVENTTYPE

    def on_event(_: Any, event: Any) -> None:
        if event.getType() == events.BESTSOLFOUND:
            _take_best(scip, twins, reporter)
        reporter.bounded(scip.getDualbound())

    scip.attachEventHandlerCallback(on_event, [events.BESTSOLFOUND, events.DUALBOUNDIMPROVED])


def _take_best(scip: Any, twins: list[tuple[Any, Any]], reporter: Reporter) -> None:
    solution = scip.getBestSol()
    load_values((variable, scip.getSolVal(solution, twin)) for variable, twin in twins)
    reporter.found()


def _translate(model: Model) -> tuple[Any, list[tuple[Any, Any]]]:
    """SCIP's copy of the model, and each variable with its twin there."""
    nl = written(model, ".nl")
    with tempfile.TemporaryDirectory() as folder:
        scip = read_by_scip(nl.files, Path(folder) / "model")
    by_name = {variable.name: variable for variable in scip.getVars()}
    return scip, [(variable, by_name[label(variable)]) for variable in nl.variables]
