"""Run a user's function once, on a model that holds only the problem's quantities, and keep what it adds as data."""

import math
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.core import expr

from mecmodels.core.contract.gap import Sense
from mecmodels.core.contract.problem import Problem
from mecmodels.core.errors import InputError, warn
from mecmodels.core.files import naming
from mecmodels.core.records.extension import AddedConstraint, AddedObjective, Extension, OwnVariable
from mecmodels.core.records.formulas import FUNCTIONS, Formula
from mecmodels.core.records.instance import Instance
from mecmodels.core.runtime.threads import one_at_a_time
from mecmodels.extension import blank_model
from mecmodels.extension.blank_model import ONLY_TIGHTENS, BlankModel, require_plain_domain
from mecmodels.solvers.modelling import Model

_OPERATORS = (
    (expr.SumExpression, "+"),
    (expr.ProductExpression, "*"),
    (expr.DivisionExpression, "/"),
    (expr.PowExpression, "^"),
)
_DEEPEST = 50


@one_at_a_time()
def recorded(
    problem: Problem,
    instance: Instance,
    function: Callable[[Model, Instance], object],
    name: str,
    monotone: bool,
) -> Extension:
    blank = BlankModel(problem, instance)
    model = blank.model
    try:
        returned = function(model, instance)
    except InputError:
        raise
    except Exception as error:
        raise InputError(_complaint(error, problem)) from error
    blank.require_honoured(returned, name)

    own_variables: dict[str, OwnVariable] = {}

    def symbol_of(variable: Any) -> Formula:
        if variable.model() is not model or variable is model.objective_value:
            raise InputError(f"{variable.name}: cannot be used in an extension; {_offer(problem)}")
        if variable.parent_component().name not in problem.variants.quantities:
            if variable.fixed:
                return _number(variable.value)
            if variable.name not in own_variables:
                own_variables[variable.name] = _own_variable(variable)
        return str(variable.name)

    constraints = [*_stated_constraints(model, symbol_of), *_limits_on_quantities(model, problem)]
    objective = None
    if (stated := blank.own_objective()) is not None:
        with naming(stated.name):
            body = _formula(stated.expr, symbol_of, _DEEPEST)
        objective = AddedObjective(sense=Sense.MIN if stated.sense == pyo.minimize else Sense.MAX, body=body)
    elif not constraints:
        warn(
            f"extension {name}: adds no constraint; assign them to the model, as in model.mine = pyo.Constraint(...)"
        )
    return Extension(
        name=name,
        monotone=monotone,
        variables=own_variables,
        constraints=tuple(constraints),
        objective=objective,
    )


def _own_variable(variable: Any) -> OwnVariable:
    require_plain_domain(variable)
    own = OwnVariable(lower=variable.lb, upper=variable.ub, integer=variable.is_integer())
    least, greatest = own.range
    if least > greatest:
        raise InputError(f"{variable.name}: its bounds leave it no value")
    return own


def _stated_constraints(model: Model, symbol_of: Callable[[Any], Formula]) -> Iterator[AddedConstraint]:
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        try:
            lower, upper, body = constraint.lb, constraint.ub, _formula(constraint.body, symbol_of, _DEEPEST)
        except ValueError as error:
            raise InputError(f"{constraint.name}: {error}") from None
        if lower is not None or upper is not None:
            yield _added(constraint, constraint.parent_component().name, lower, body, upper)


def _limits_on_quantities(model: Model, problem: Problem) -> Iterator[AddedConstraint]:
    """From `fix`, `setlb` and `setub`."""
    for name in problem.variants.quantities:
        for variable in model.component(name).values():
            if variable.lb is not None or variable.ub is not None:
                yield _added(variable, f"{name}_bounds", variable.lb, variable.name, variable.ub)
            if variable.fixed:
                value = _number(variable.value)
                yield _added(variable, f"{name}_fixed", value, variable.name, value)


def _added(
    part: Any, family: str, lower: float | None, body: Formula, upper: float | None
) -> AddedConstraint:
    index = part.index()
    entries = () if index is None else index if isinstance(index, tuple) else (index,)
    plain = tuple(int(entry) if hasattr(entry, "__index__") else str(entry) for entry in entries)
    return AddedConstraint(family=family, index=plain, lower=lower, body=body, upper=upper)


def _formula(node: Any, symbol_of: Callable[[Any], Formula], depth: int) -> Formula:
    if not pyo.is_potentially_variable(node):
        return _number(pyo.value(node))
    if node.is_variable_type():
        return symbol_of(node)
    if depth == 0:
        raise InputError(f"is nested more than {_DEEPEST} deep")
    operands = [_formula(argument, symbol_of, depth - 1) for argument in node.args]
    if node.is_named_expression_type():
        return operands[0]
    if isinstance(node, expr.NegationExpression):
        return ["*", -1.0, *operands]
    for kind, operator in _OPERATORS:
        if isinstance(node, kind):
            return [operator, *operands] if operands else 0.0
    if isinstance(node, expr.UnaryFunctionExpression) and node.getname() in (*FUNCTIONS, "abs"):
        return [node.getname(), *operands]
    name = node.getname() if isinstance(node, expr.UnaryFunctionExpression) else type(node).__name__
    raise InputError(f"{name} is not supported; use + - * / **, abs, {', '.join(FUNCTIONS)}")


def _number(value: Any) -> float:
    if value is None or not math.isfinite(value):
        raise InputError(f"a value is {value}, and not a finite number")
    return float(value)


def _offer(problem: Problem) -> str:
    return f"an extension of {problem.name} can use {', '.join(problem.variants.quantities)}"


def _complaint(error: Exception, problem: Problem) -> str:
    if isinstance(error, AttributeError) and "ConcreteModel" in str(error):
        return f"the model has no {str(error).rpartition(' ')[2]}; {_offer(problem)}"
    stack = traceback.extract_tb(error.__traceback__)[1:]
    frames = [
        frame for frame in stack if "pyomo" not in frame.filename and frame.filename != blank_model.__file__
    ]
    where = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    complaint = f"it raised {type(error).__name__}: {str(error)[:500]}{where}"
    sets_a_value = any(frame.name == "set_value" and frame.filename.endswith("var.py") for frame in stack)
    return f"{complaint}; {ONLY_TIGHTENS}" if sets_a_value else complaint
