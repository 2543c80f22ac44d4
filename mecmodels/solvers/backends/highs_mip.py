"""HiGHS on a linear Pyomo model, through its own interface, which lets us watch the search."""

from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.common.dependencies import scipy_available
from pyomo.repn import generate_standard_repn
from pyomo.repn.plugins import standard_form

from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import SolverError
from mecmodels.solvers.backends.highs import set_options
from mecmodels.solvers.modelling import Model, load_values
from mecmodels.solvers.running.guidance import TO_COMPLETE_THE_START
from mecmodels.solvers.running.process import Request
from mecmodels.solvers.running.reporter import Reporter

_START_NODES = 500
_Status = highspy.HighsModelStatus
_FORMATS = getattr(standard_form, "StandardFormFormat", None)  # From Pyomo 6.11 on.
_MIXED_FORM = {"format": _FORMATS.MIXED_STANDARD_FORM} if _FORMATS else {"mixed_form": True}


def prepare() -> None:
    """Pyomo imports SciPy on first use, which would count as solving time."""
    bool(scipy_available)


def solve(model: Model, request: Request, deadline: Deadline, reporter: Reporter) -> None:
    # Building a pattern model runs HiGHS, which then refuses another number of threads.
    highspy.Highs.resetGlobalScheduler(True)
    highs, variables = translate(model)
    column_of = ComponentMap((variable, column) for column, variable in enumerate(variables))
    start = {column_of[variable]: value for variable, value in model.start_values if variable in column_of}
    if start and (whole := _completed_start(highs, start, request, deadline)) is not None:
        highs.setSolution(whole)
    _configure(highs, request, deadline.remaining)

    def take(values: Any) -> None:
        load_values(zip(variables, np.asarray(values).tolist(), strict=True))
        reporter.found()

    highs.cbMipImprovingSolution.subscribe(lambda event: take(event.data_out.mip_solution))
    highs.cbMipInterrupt.subscribe(lambda event: reporter.bounded(event.data_out.mip_dual_bound))
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status not in (_Status.kOptimal, _Status.kTimeLimit, _Status.kInfeasible, _Status.kModelEmpty):
        raise SolverError(f"HiGHS ended with the status {highs.modelStatusToString(status)}")
    if highs.getSolution().value_valid and status != _Status.kInfeasible:
        take(highs.getSolution().col_value)
    if any(variable.is_integer() for variable in variables):
        bound = info.mip_dual_bound
    else:
        bound = info.objective_function_value if status in (_Status.kOptimal, _Status.kModelEmpty) else None
    reporter.ended(bound, infeasible=status == _Status.kInfeasible, timed_out=status == _Status.kTimeLimit)


def _configure(highs: highspy.Highs, request: Request, seconds: float) -> None:
    set_options(
        highs,
        time_limit=seconds,
        mip_rel_gap=request.gap,
        mip_abs_gap=0.0,
        mip_feasibility_tolerance=1e-7,  # The default alone would use up a gap of 1e-6.
        presolve="off",  # It cuts off optima of scheduling models whose jobs fit to within the tolerance.
        random_seed=request.seed % 2**31,
        threads=1,
    )


def _completed_start(
    highs: highspy.Highs, start: dict[int, int], request: Request, deadline: Deadline
) -> Any:
    """Solve a copy briefly, with these columns fixed at these values.

    HiGHS would do so itself, but it reports the bounds of that restricted search as the model's, and then starts its
    time limit anew.
    """
    copy, lp = highspy.Highs(), highs.getLp()
    columns, values = np.array(list(start)), np.array(list(start.values()), dtype=float)
    if (values < np.asarray(lp.col_lower_)[columns]).any() or (
        values > np.asarray(lp.col_upper_)[columns]
    ).any():
        return None
    set_options(copy, output_flag=False, mip_max_nodes=_START_NODES)
    _configure(copy, request, TO_COMPLETE_THE_START * deadline.remaining)
    copy.passModel(lp)
    copy.changeColsBounds(len(columns), columns, values, values)
    copy.run()
    if copy.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return None
    whole, found = highspy.HighsSolution(), np.array(copy.getSolution().col_value)
    # A value that is not quite an integer would make the start a partial one again.
    is_integer = [kind == highspy.HighsVarType.kInteger for kind in lp.integrality_]
    whole.col_value = np.where(is_integer or False, np.round(found), found)
    return whole


def translate(model: Model) -> tuple[highspy.Highs, list[Any]]:
    """HiGHS's copy of the model, and the Pyomo variable of each column."""
    form = standard_form.LinearStandardFormCompiler().write(model, set_sense=None, **_MIXED_FORM)
    highs, matrix, side = highspy.Highs(), form.A.tocsr(), np.array([row.bound_type for row in form.rows])
    set_options(highs, output_flag=False)
    columns, rhs = np.arange(len(form.columns)), np.array(form.rhs, dtype=float)
    bounds = np.array([variable.bounds for variable in form.columns], dtype=float).reshape(-1, 2)
    statuses = (
        highs.addVars(
            len(columns), np.nan_to_num(bounds[:, 0], nan=-np.inf), np.nan_to_num(bounds[:, 1], nan=np.inf)
        ),
        highs.changeColsCost(len(columns), columns, form.c.toarray().ravel()),
        highs.changeColsIntegrality(
            len(columns), columns, np.array([v.is_integer() for v in form.columns], np.uint8)
        ),
        highs.addRows(
            len(rhs),
            np.where(side <= 0, rhs, -np.inf),
            np.where(side >= 0, rhs, np.inf),
            matrix.nnz,
            matrix.indptr[:-1],
            matrix.indices,
            matrix.data,
        ),
    )
    if highspy.HighsStatus.kError in statuses:
        raise SolverError("HiGHS rejected the model: the instance's values span too wide a range")
    highs.changeObjectiveOffset(float(generate_standard_repn(model.objective.expr).constant))
    if model.objective.sense == pyo.maximize:
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return highs, form.columns
