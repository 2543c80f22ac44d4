"""SCIP through an `.nl` file, which is faster than Pyomo's direct interface and lets us watch the search."""

from typing import Any

import pyscipopt
from pyomo.common.collections import ComponentMap

from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import SolverError
from mecmodels.solvers.files.scratch import ascii_folder
from mecmodels.solvers.files.writers import label, read_by_scip, written
from mecmodels.solvers.modelling import Model, load_values
from mecmodels.solvers.running.guidance import TO_COMPLETE_THE_START, Scope
from mecmodels.solvers.running.process import Request
from mecmodels.solvers.running.reporter import Reporter

_STALL_NODES = 300
# Ipopt's optimum is rejected once variables have been aggregated, and random starts take long for nothing.
_FOR_LOCAL_SOLVES = {
    "presolving/donotaggr": True,
    "presolving/donotmultaggr": True,
    "heuristics/multistart/freq": -1,
}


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
    scip.setParams(settings_for(model, reporter.linear))
    if not reporter.linear and (request.scaling or model.start_values):
        scip.setParams(_FOR_LOCAL_SOLVES)
    if request.guidance.scope is Scope.COMPLETION:
        scip.setParams({"limits/stallnodes": _STALL_NODES, "numerics/feastol": 1e-7})
    if model.start_values:
        _complete_start(scip, twins, model.start_values, deadline)
    watch(scip, twins, reporter)
    scip.optimizeNogil()
    status = scip.getStatus()
    if status not in ("optimal", "gaplimit", "timelimit", "stallnodelimit", "infeasible"):
        raise SolverError(f"SCIP ended with the status {status}")
    if scip.getNSols():
        _take_best(scip, twins, reporter)
    reporter.ended(scip.getDualbound(), infeasible=status == "infeasible", timed_out=status == "timelimit")


def settings_for(model: Model, linear: bool) -> dict[str, float]:
    """Those that keep SCIP's bound true. Without the nonlinear ones, it has cut off optima at a high SNR."""
    if linear:
        return {"numerics/feastol": 1e-8}  # The default alone would use up a gap of 1e-6.
    # An LP's bound can be off by this times a variable's range, which is 1e7 for some SINRs.
    settings = {"numerics/dualfeastol": 1e-10}
    if getattr(model, "has_own_cuts", False):  # SCIP's then only add time and rounding error.
        settings |= {"separating/maxrounds": 0, "separating/maxroundsroot": 0}
    return settings


def _complete_start(
    scip: Any, twins: list[tuple[Any, Any]], start: list[tuple[Any, int]], deadline: Deadline
) -> None:
    """Solve briefly with the start's discrete decisions fixed. SCIP keeps that solution for the whole search."""
    twin_of = ComponentMap(twins)
    pinned = [(twin_of[variable], value) for variable, value in start if variable in twin_of]
    bounds = [(twin.getLbOriginal(), twin.getUbOriginal()) for twin, _ in pinned]
    if not all(lower <= value <= upper for (_, value), (lower, upper) in zip(pinned, bounds, strict=True)):
        return
    for twin, value in pinned:
        (scip.chgVarLb if value else scip.chgVarUb)(twin, value)
    scip.setParams(
        {"limits/stallnodes": 2, "limits/time": min(TO_COMPLETE_THE_START * deadline.remaining, 1e20)}
    )
    scip.optimizeNogil()
    scip.freeTransform()
    for (twin, _), (lower, upper) in zip(pinned, bounds, strict=True):
        scip.chgVarLb(twin, lower)
        scip.chgVarUb(twin, upper)
    scip.setParams({"limits/stallnodes": -1, "limits/time": min(deadline.remaining, 1e20)})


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
    with ascii_folder() as folder:
        scip = read_by_scip(nl.files, folder / "model")
    by_name = {variable.name: variable for variable in scip.getVars()}
    return scip, [(variable, by_name[label(variable)]) for variable in nl.variables]
