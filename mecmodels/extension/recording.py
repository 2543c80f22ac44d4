"""Run a user's function once, on a model that holds only the problem's quantities, and keep what it adds as data."""

import math
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.core import expr

from mecmodels.core.errors import InputError, warn
from mecmodels.core.extension import AddedConstraint, Extension, OwnVariable
from mecmodels.core.formulas import FUNCTIONS, Formula
from mecmodels.core.instance import Instance
from mecmodels.core.problem import Problem
from mecmodels.solvers.modelling import Model

_UNDERSTOOD = (
    pyo.Var,
    pyo.Constraint,
    pyo.Expression,
    pyo.Param,
    pyo.Set,
    pyo.RangeSet,
    pyo.SetOf,
    pyo.Block,
)
_OPERATORS = (
    (expr.SumExpression, "+"),
    (expr.ProductExpression, "*"),
    (expr.DivisionExpression, "/"),
    (expr.PowExpression, "^"),
)
_DEEPEST = 50


def recorded(
    problem: Problem,
    instance: Instance,
    function: Callable[[Model, Instance], object],
    name: str,
    monotone: bool,
) -> Extension:
    model = _blank_model(problem, instance)
    ours = {component.name: component for component in model.component_objects()}
    placeholder = model.objective.expr
    try:
        function(model, instance)
    except Exception as error:
        raise InputError(_complaint(error, problem)) from error
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    unchanged = (
        len(objectives) == 1 and objectives[0] is ours["objective"] and objectives[0].expr is placeholder
    )
    if not unchanged or objectives[0].sense != _sense(problem):
        raise InputError("it changes the objective, which is not supported: an extension adds constraints")
    for component in model.component_objects(active=True):
        if component.ctype not in (*_UNDERSTOOD, pyo.Objective):
            raise InputError(
                f"{component.name}: a {component.ctype.__name__} is not supported; use Constraint"
            )
    if lost := [key for key, component in ours.items() if model.component(key) is not component]:
        raise InputError(f"{lost[0]}: is one of the problem's own names, so choose another")

    own_variables: dict[str, OwnVariable] = {}

    def symbol_of(variable: Any) -> Formula:
        if variable.model() is not model or variable is placeholder:
            raise InputError(f"{variable.name}: cannot be used in a constraint; {_offer(problem)}")
        if variable.parent_component().name not in problem.quantities:
            if variable.fixed:
                return _number(variable.value)
            _require_plain_domain(variable)
            own_variables[variable.name] = OwnVariable(
                lower=variable.lb, upper=variable.ub, integer=variable.is_integer()
            )
        return str(variable.name)

    constraints = [*_stated_constraints(model, symbol_of), *_limits_on_quantities(model, problem)]
    if not constraints:
        warn(
            f"extension {name}: adds no constraint; assign them to the model, as in model.mine = pyo.Constraint(...)"
        )
    return Extension(name=name, monotone=monotone, variables=own_variables, constraints=tuple(constraints))


def _blank_model(problem: Problem, instance: Instance) -> Model:
    model = pyo.ConcreteModel(name=problem.name)
    for axis, length in instance.sizes.items():
        model.add_component(axis, pyo.RangeSet(0, length - 1))
    for name, quantity in problem.quantities.items():
        model.add_component(name, pyo.Var(*map(model.component, quantity.axes)))
    if "slots" not in instance.sizes and len(instance.sizes) == 3:  # A station and a band.
        _, stations, bands = map(model.component, instance.sizes)
        model.slots = stations * bands
    model.objective_value = pyo.Var()
    model.objective = pyo.Objective(expr=model.objective_value, sense=_sense(problem))
    return model


def _sense(problem: Problem) -> Any:
    return pyo.minimize if problem.sense.sign > 0 else pyo.maximize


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
    for name in problem.quantities:
        for variable in model.component(name).values():
            _require_plain_domain(variable)
            if variable.is_integer() and problem.quantities[name].continuous:
                raise InputError(
                    f"{variable.name}: cannot be made integer; set it equal to a variable of your own"
                )
            if variable.lb is not None or variable.ub is not None:
                yield _added(variable, f"{name}_bounds", variable.lb, variable.name, variable.ub)
            if variable.fixed:
                value = _number(variable.value)
                yield _added(variable, f"{name}_fixed", value, variable.name, value)


def _require_plain_domain(variable: Any) -> None:
    if not (variable.is_continuous() or variable.is_integer()):
        raise InputError(
            f"{variable.name}: its domain must be an interval or integers; give each level a binary"
        )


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
    raise InputError(f"{node.getname()} is not supported; use + - * / **, abs, {', '.join(FUNCTIONS)}")


def _number(value: Any) -> float:
    if value is None or not math.isfinite(value):
        raise InputError(f"a value is {value}, and not a finite number")
    return float(value)


def _offer(problem: Problem) -> str:
    return f"an extension of {problem.name} can use {', '.join(problem.quantities)}"


def _complaint(error: Exception, problem: Problem) -> str:
    if isinstance(error, AttributeError) and "ConcreteModel" in str(error):
        return f"the model has no {str(error).rpartition(' ')[2]}; {_offer(problem)}"
    frames = [
        frame for frame in traceback.extract_tb(error.__traceback__)[1:] if "pyomo" not in frame.filename
    ]
    where = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"it raised {type(error).__name__}: {str(error)[:500]}{where}"
