"""SCIP through an `.nl` file, which is faster than Pyomo's direct interface and lets us watch the search."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyscipopt
from pyomo.repn.plugins.nl_writer import NLWriter

from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import SolverError
from mecmodels.solvers.models import Answer, Model, Request, binaries_at_one

_REPORT_EVERY_SECONDS = 0.1


def solve(model: Model, request: Request, deadline: Deadline, report: Callable[[Answer], None]) -> None:
    scip, twins = _translate(model)
    scip.setParams(
        {
            "limits/time": min(deadline.remaining, 1e20),
            "limits/gap": request.gap,
            "randomization/randomseedshift": request.seed % 2**31,
            "misc/catchctrlc": False,
        }
    )
    answer, reported = Answer(), 0.0

    def on_event(_: Any, event: Any) -> None:
        nonlocal reported
        improved = event.getType() == pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND
        if improved:
            answer.ones = _best(scip, twins)
        if improved or time.monotonic() > reported + _REPORT_EVERY_SECONDS:
            answer.bound, reported = scip.getDualbound(), time.monotonic()
            report(answer)

    events = pyscipopt.SCIP_EVENTTYPE
    scip.attachEventHandlerCallback(on_event, [events.BESTSOLFOUND, events.DUALBOUNDIMPROVED])
    scip.optimizeNogil()
    status = scip.getStatus()
    if status not in ("optimal", "gaplimit", "timelimit", "infeasible"):
        raise SolverError(f"SCIP ended with the status {status}")
    ones = _best(scip, twins) if scip.getNSols() else {}
    report(Answer(ones, scip.getDualbound(), status == "infeasible", status == "timelimit"))


def _translate(model: Model) -> tuple[Any, list[tuple[Any, Any]]]:
    """SCIP's copy of the model, and each binary variable with its twin there."""
    scip = pyscipopt.Model()
    scip.hideOutput()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.nl"
        with path.open("w") as file:
            variables = NLWriter().write(model, file, linear_presolve=False, scale_model=False).variables
        path.with_suffix(".col").write_text("".join(f"v{i}\n" for i in range(len(variables))))
        scip.readProblem(str(path))
    by_name = {variable.name: variable for variable in scip.getVars()}
    return scip, [
        (variable, by_name[f"v{i}"]) for i, variable in enumerate(variables) if variable.is_binary()
    ]


def _best(scip: Any, twins: list[tuple[Any, Any]]) -> dict[str, list[Any]]:
    solution = scip.getBestSol()
    return binaries_at_one((variable, scip.getSolVal(solution, twin)) for variable, twin in twins)
