"""Values for a user's own variables, once the problem's quantities are known."""

import math
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

import pyscipopt

from mecmodels.core.errors import NotApplicable
from mecmodels.core.records.formulas import FUNCTIONS, Formula, computed, symbols_in
from mecmodels.solvers.models.big_m import Range, with_least_big_m
from mecmodels.solvers.models.scaling import Scaling

_SECONDS = 20
_LEAST_POSITIVE = 1e-6


def best_own_values(scaling: Scaling, value_of: Callable[[str], float]) -> dict[str, float]:
    """Those with the least total violation that SCIP finds. The caller judges them, so nothing rests on SCIP's word."""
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
    for stated in scaling.extension.constraints:
        if twins.keys().isdisjoint(stated.symbols):
            continue
        violation = scip.addVar(obj=1)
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
    scip.optimize()

    values = {}
    for symbol, own in variables.items():
        found = scip.getVal(twins[symbol]) * scaling.size_of(symbol) if scip.getNSols() else 0.0
        lower, upper = own.range
        values[symbol] = min(max(round(found) if own.integer else found, lower), upper)
    return values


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
