"""Values for a user's own variables, once the problem's quantities are known."""

import math
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import pyscipopt

from mecmodels.core.formulas import FUNCTIONS, computed
from mecmodels.solvers.scaling import Scaling

_SECONDS = 20


def best_own_values(scaling: Scaling, value_of: Callable[[str], float]) -> dict[str, float]:
    """Those with the least total violation that SCIP finds. The caller judges them, so nothing rests on SCIP's word."""
    variables = scaling.extension.variables
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParams({"numerics/feastol": 1e-9, "limits/time": _SECONDS, "misc/catchctrlc": False})
    twins = {}
    for symbol, own in variables.items():
        lower, upper = (None if x is None else x / scaling.size_of(symbol) for x in (own.lower, own.upper))
        twins[symbol] = scip.addVar(vtype="I" if own.integer else "C", lb=lower, ub=upper)

    def stand_in(symbol: str) -> Any:
        return scaling.size_of(symbol) * twins[symbol] if symbol in twins else value_of(symbol)

    for constraint in scaling.extension.constraints:
        if twins.keys().isdisjoint(constraint.symbols):
            continue
        size, violation = scaling.of_constraint(constraint), scip.addVar(obj=1)
        try:
            body = computed(constraint.body, stand_in, _LIBRARY) / size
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
        lower, upper = (
            -math.inf if own.lower is None else own.lower,
            math.inf if own.upper is None else own.upper,
        )
        values[symbol] = min(max(round(found) if own.integer else found, lower), upper)
    return values


def _of_number_or_expression(name: str) -> Callable[[Any], Any]:
    def function(argument: Any) -> Any:
        if isinstance(argument, int | float):
            return getattr(math, name)(argument)
        return (
            pyscipopt.log(argument) / math.log(10) if name == "log10" else getattr(pyscipopt, name)(argument)
        )

    return function


_LIBRARY = SimpleNamespace(**{name: _of_number_or_expression(name) for name in FUNCTIONS})
