"""Any solver of Pyomo's legacy interface, which has no common settings and no common meaning of a bound."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from subprocess import TimeoutExpired
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.common.tempfiles import TempfileManager
from pyomo.opt import TerminationCondition as Ended

from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import SolverError
from mecmodels.solvers.files.scratch import ascii_folder
from mecmodels.solvers.modelling import NOISE, Model, minimising
from mecmodels.solvers.running.process import Request
from mecmodels.solvers.running.reporter import Reporter

_THROUGH_AMPL = ("bonmin", "couenne")  # Pyomo runs these without registering them.
_LONGEST_SECONDS = 2_000_000  # GLPK counts milliseconds in 32 bits.
_PRUNING_ERROR = 1e-7  # GLPK's, which cannot be set.
_LOG_ERROR = 1e-5  # CBC's bound is read from a log, with as few as six digits.
_OUT_OF_TIME = (Ended.maxTimeLimit, Ended.intermediateNonInteger)
_FAILED = (
    Ended.error,
    Ended.solverFailure,
    Ended.internalSolverError,
    Ended.licensingProblems,
    Ended.unbounded,
)


class _Prover(NamedTuple):
    """A global solver whose stopping rule we set, so that we know what its "optimal" proves."""

    options: Callable[[float, float], dict[str, object]]
    """For a time limit and a relative gap."""
    takes_gap: bool = True
    """False if Pyomo misreads the bound of a run that ends at a gap."""


_CPLEX = _Prover(
    lambda seconds, gap: {
        "timelimit": seconds,
        "mip_tolerances_mipgap": gap,
        "mip_tolerances_absmipgap": 0,
        "mip_tolerances_integrality": 1e-8,
        "threads": 1,
    }
)
_PROVERS = {
    # By default, CBC prunes whatever improves by less than 1e-5.
    "cbc": _Prover(
        lambda seconds, _: {
            "sec": seconds,
            "timeMode": "elapsed",
            "increment": 1e-9,
            "integerTolerance": 1e-8,
        },
        takes_gap=False,
    ),
    "glpk": _Prover(lambda seconds, _: {"tmlim": math.ceil(seconds)}, takes_gap=False),
    **dict.fromkeys(("cplex", "cplex_direct", "cplex_persistent"), _CPLEX),
    "gurobi": _Prover(
        lambda seconds, gap: {
            "TimeLimit": seconds,
            "MIPGap": gap,
            "MIPGapAbs": 0,
            "IntFeasTol": 1e-8,
            "Threads": 1,
        }
    ),
    "baron": _Prover(lambda seconds, gap: {"MaxTime": seconds, "EpsR": max(gap, 1e-9), "EpsA": 1e-9}),
}


def knows(name: str) -> bool:
    return name in _THROUGH_AMPL or (name in pyo.SolverFactory and not name.startswith("_"))


def installed(name: str) -> Any | None:
    # Each of Pyomo's plugins has its own way to log or raise that its solver is missing.
    with LoggingIntercept(module="pyomo"), suppress(Exception):
        solver = pyo.SolverFactory(name)
        return solver if solver.available(exception_flag=False) else None
    return None


def solve(solver: Any, model: Model, request: Request, deadline: Deadline, reporter: Reporter) -> None:
    name, prover = request.solver, _PROVERS.get(request.solver)
    seconds = min(max(deadline.remaining, 0.01), _LONGEST_SECONDS)
    # Below the checked tolerance, a gap saves no time and only weakens the bound.
    gap = request.gap if prover and prover.takes_gap and request.gap > _LOG_ERROR else 0
    settings: dict[str, object] = {"options": prover.options(seconds, gap)} if prover else {}
    if not prover and deadline.remaining < math.inf:
        settings["timelimit"] = math.ceil(seconds)
    with minimising(model), _files_in_ascii_folder():  # The plugins disagree on the signs of a maximum.
        if name.endswith("_persistent"):
            solver.set_instance(model)
        try:
            results = solver.solve(model, load_solutions=False, **settings)
        except TimeoutExpired:
            reporter.ended(None, infeasible=False, timed_out=True)
            return
        if (ended := results.solver.termination_condition) in _FAILED:
            raise SolverError(f"{name} ended with the status {ended}")
        value = _loaded_value(model, results)
    if value is not None:
        reporter.found()
    timed_out = ended in _OUT_OF_TIME or (ended != Ended.optimal and deadline.remaining == 0)
    bound = _lower_bound(results, value, gap) if prover and value is not None else None
    reporter.ended(
        None if bound is None else int(model.objective.sense) * bound,
        # CBC also says "infeasible" when its time ends in preprocessing.
        infeasible=bool(prover)
        and ended in (Ended.infeasible, Ended.infeasibleOrUnbounded)
        and not timed_out,
        timed_out=timed_out,
    )
    if not prover:
        reporter.unproven(name)


def _loaded_value(model: Model, results: Any) -> float | None:
    """The objective of the solver's solution, which the model then holds. A relaxation's solution is none."""
    ended = results.solver.termination_condition
    if not len(results.solution) or ended in (Ended.infeasible, Ended.intermediateNonInteger):
        return None
    results.solver.status = pyo.SolverStatus.ok  # Pyomo refuses or warns of the solution of a stopped run.
    model.solutions.load_from(results)
    discrete = (
        v.value for v in model.component_data_objects(pyo.Var) if v.is_integer() and v.value is not None
    )
    if any(abs(value - round(value)) > NOISE for value in discrete):
        return None
    value: float | None = pyo.value(model.objective, exception=False)
    return value


def _lower_bound(results: Any, value: float, gap: float) -> float | None:
    """Some plugins give the solution's value as the bound, whether or not the search has closed the gap."""
    ended, stated = results.solver.termination_condition, results.problem.lower_bound
    stated = float(stated) if isinstance(stated, int | float) else -math.inf
    if ended == Ended.optimal:
        return min(stated, value - gap / (1 - gap) * abs(value)) - _PRUNING_ERROR * (1 + abs(value))
    error = _LOG_ERROR * max(abs(stated), 1)
    return stated - error if ended == Ended.maxTimeLimit and stated < value - error else None


@contextmanager
def _files_in_ascii_folder() -> Iterator[None]:
    with ascii_folder() as folder:
        before, TempfileManager.tempdir = TempfileManager.tempdir, str(folder)
        try:
            yield
        finally:
            TempfileManager.tempdir = before
