"""Values for a user's own variables, once the problem's quantities are known."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from types import SimpleNamespace
from typing import Any

import pyscipopt

from mecmodels.core.errors import InputError, NotApplicable, warn
from mecmodels.core.records.formulas import FUNCTIONS, Formula, computed, magnitude, symbols_in
from mecmodels.solvers.models.big_m import Range, with_least_big_m
from mecmodels.solvers.models.scaling import Scaling

_SECONDS = 20
_LEAST_POSITIVE = 1e-6


def best_own_values(scaling: Scaling, value_of: Callable[[str], float]) -> dict[str, float]:
    """Those with the least total violation that SCIP finds, and among those the best for the extension's objective.

    The caller judges them, so nothing rests on SCIP's word.
    """
    variables = scaling.extension.variables
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParams({"numerics/feastol": 1e-9, "limits/time": _SECONDS, "misc/catchctrlc": False})
    twins = {}
    for symbol, own in variables.items():
        lower, upper = (x / scaling.size_of(symbol) if math.isfinite(x) else None for x in own.range)
        twins[symbol] = scip.addVar(vtype="I" if own.integer else "C", lb=lower, ub=upper)

    def stand_in(symbol: str) -> Any:
        return scaling.size_of(symbol) * twins[symbol] if symbol in twins else value_of(symbol)

    def range_of(term: Formula) -> Range:
        if isinstance(term, str) and term in variables:
            return variables[term].range
        if not twins.keys().isdisjoint(symbols_in(term)):
            return -math.inf, math.inf
        value = computed(term, value_of)
        return value, value

    library = SimpleNamespace(**_FUNCTIONS, pow=partial(_power, scip))
    violations = []
    for stated in scaling.extension.constraints:
        if twins.keys().isdisjoint(stated.symbols):
            continue
        violations.append(violation := scip.addVar(obj=1))
        try:
            constraint = with_least_big_m(stated, range_of, scaling.is_own_integer, scaling)
            size = scaling.of_constraint(constraint)
            body = computed(constraint.body, stand_in, library) / size
        except NotApplicable as error:
            raise NotApplicable(f"extension: {stated.label} {error}") from None
        except (ArithmeticError, ValueError):
            continue  # It is undefined whatever the values, which the caller will report.
        if constraint.lower is not None:
            scip.addCons(body + violation >= constraint.lower / size)
        if constraint.upper is not None:
            scip.addCons(body - violation <= constraint.upper / size)
    objective, cost = scaling.extension.objective, None
    if objective and scaling.extension.objective_has_own_variables:
        with suppress(ArithmeticError, ValueError):  # It is undefined, which the caller will report.
            # The other terms are constants here, and would only drown these.
            terms = [
                (f, term)
                for f, term in objective.as_row.terms
                if not twins.keys().isdisjoint(symbols_in(term))
            ]
            body = objective.sense.sign * sum(f * computed(term, stand_in, library) for f, term in terms)
            size = max(abs(f) * magnitude(term, scaling.size_of) for f, term in terms) or 1
            scip.addCons(body / size <= (cost := scip.addVar(lb=None)))
    scip.optimize()
    if cost is not None and scip.getNSols():
        _minimise(scip, cost, violations)

    values = {}
    for symbol, own in variables.items():
        found = scip.getVal(twins[symbol]) * scaling.size_of(symbol) if scip.getNSols() else 0.0
        lower, upper = own.range
        values[symbol] = min(max(round(found) if own.integer else found, lower), upper)
    return values


def _minimise(scip: Any, cost: Any, violations: list[Any]) -> None:
    """With no violation larger than it is now."""
    least = [max(0.0, scip.getVal(violation)) for violation in violations]
    scip.freeTransform()
    for violation, value in zip(violations, least, strict=True):
        scip.chgVarUb(violation, value)
    scip.setObjective(cost)
    scip.setParam("limits/absgap", 1e-9)
    scip.optimize()
    if scip.getStatus() in ("unbounded", "inforunbd"):
        raise InputError("extension: its own variables can improve the objective without end; bound them")
    if scip.getStatus() == "timelimit":
        warn(f"extension: the best values of its own variables were not proved in {_SECONDS} s")


def _power(scip: Any, base: Any, exponent: Any) -> Any:
    """Either may hold variables. SCIP itself allows a variable exponent only on a positive number."""
    if isinstance(exponent, int | float):
        return math.pow(base, exponent) if isinstance(base, int | float) else base**exponent
    if not isinstance(base, int | float) or base > 0:
        return pyscipopt.exp(exponent * _FUNCTIONS["log"](base))
    if base < 0:
        raise NotApplicable("raises a negative number to a variable power, which we cannot judge")
    is_one = scip.addVar(vtype="B")  # 0 to the power of 0 is 1, and to a positive power it is 0.
    scip.addCons(exponent * is_one == 0)
    scip.addCons(exponent >= _LEAST_POSITIVE * (1 - is_one))
    return is_one


def _of_number_or_expression(name: str) -> Callable[[Any], Any]:
    def function(argument: Any) -> Any:
        if isinstance(argument, int | float):
            return getattr(math, name)(argument)
        return (
            pyscipopt.log(argument) / math.log(10) if name == "log10" else getattr(pyscipopt, name)(argument)
        )

    return function


_FUNCTIONS = {name: _of_number_or_expression(name) for name in FUNCTIONS}
