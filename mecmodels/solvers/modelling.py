"""What every Pyomo model here shares: a scaled objective, and ways to read a solved model."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from mecmodels.core.arrays import NONE, Floats, Ints

Model = Any
"""A `pyomo.environ.ConcreteModel`; Pyomo has no type information."""

INCOMPLETE = "the model holds only some of the patterns, so its optimum is no bound"

NOISE = 1e-4
"""The most by which a solver's tolerances and printed digits carry a value of about 1 past its limit."""


def constraint(model: Model, *indices: Any) -> Callable[[Callable[..., Any]], Any]:
    """Decorate a rule to add it to the model as a constraint family of the same name."""
    add: Callable[[Callable[..., Any]], Any] = model.Constraint(*indices)
    return add


def set_objective(model: Model, expression: Any, sense: Any, magnitude: float, offset: float = 0.0) -> None:
    """Set `objective`, `objective_scale` and `objective_offset`.

    `magnitude` is a lower estimate of the optimum's size. Solvers' tolerances are absolute, so the objective
    is rescaled unless that lies from 0.5 to 1000.
    """
    in_range = magnitude <= 0 or 0.5 <= magnitude <= 1000
    model.objective_scale = 1.0 if in_range else 10.0 ** math.floor(math.log10(magnitude))
    model.objective_offset = offset
    model.objective = pyo.Objective(expr=expression / model.objective_scale, sense=sense)


@contextmanager
def minimising(model: Model) -> Iterator[None]:
    """Meanwhile, a maximum is stated as the minimum of its negative."""
    objective = model.objective
    expression, sense = objective.expr, objective.sense
    objective.expr, objective.sense = int(sense) * expression, pyo.minimize
    try:
        yield
    finally:
        objective.expr, objective.sense = expression, sense


def is_linear(model: Model) -> bool:
    parts = model.component_data_objects((pyo.Objective, pyo.Constraint), active=True)
    return all(part.expr.polynomial_degree() in (0, 1) for part in parts)


def has_whole_objective(model: Model) -> bool:
    """Whether it is a whole number at every solution, so that a bound may be rounded."""
    terms = generate_standard_repn(model.objective.expr, quadratic=False)
    numbers = (terms.constant, *terms.linear_coefs)
    is_whole = all(number % 1 == 0 for number in numbers) and all(v.is_integer() for v in terms.linear_vars)
    return bool(terms.is_linear() and is_whole)


def is_complete(model: Model) -> bool:
    return bool(getattr(model, "complete", True))


def is_solved(model: Model) -> bool:
    """Whether a free variable has a value, or every discrete one was fixed by hand."""
    free = [variable for variable in model.component_data_objects(pyo.Var) if not variable.fixed]
    return any(v.value is not None for v in free) or not any(v.is_integer() for v in free)


def has_continuous_values(model: Model) -> bool:
    """A model into which only discrete decisions were put has none to keep."""
    variables = model.component_data_objects(pyo.Var)
    return any(v.is_continuous() and v.value is not None and not v.fixed for v in variables)


def load_values(values: Iterable[tuple[Any, float]]) -> None:
    """Give Pyomo variables a solver's values, which keep to their domains only within its tolerances."""
    for variable, value in values:
        variable.set_value(value, skip_validation=True)


def value_of(variable: Any) -> float:
    """A variable that no constraint uses has no value."""
    return float(variable.value or 0)


def values_of(family: Any, shape: tuple[int, ...]) -> Floats:
    """A family of variables as an array, with 0 for an index that it lacks and for negative noise."""
    values = np.zeros(shape)
    for index, variable in family.items():
        values[index] = value_of(variable)
    return np.where((values < 0) & (values >= -NOISE), 0, values)


def trimmed(values: Floats | float, limit: Floats | float) -> Floats:
    """Cut off what is over the limit by noise. A larger excess stays, for the evaluator to report."""
    return np.where(values <= limit + NOISE, np.minimum(values, limit), values)


def fitting(total: Floats | float, limit: float = 1.0) -> Floats:
    """The factor that trims a sum."""
    return np.where(total > limit, trimmed(total, limit) / np.maximum(total, limit), 1.0)


def cpu_shares(shares: Floats) -> Floats:
    """One server's shares, trimmed. A user with no time cost may have none in a model, and needs a sliver."""
    shares = np.where(shares == 0, 1e-13, shares)
    return shares * fitting(shares.sum())


def at_one(binaries: Any) -> list[Any]:
    """The indices at which a family of binary variables is 1."""
    return [index for index, variable in binaries.items() if value_of(variable) > 0.5]


def choice(binaries: Any, rows: int) -> Ints:
    """For each first index of a family of binary variables, the other indices where it is 1, or NONE."""
    chosen = np.full((rows, binaries.dim() - 1), NONE)
    for row, *rest in at_one(binaries):
        chosen[row] = rest
    return chosen
