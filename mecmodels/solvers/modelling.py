"""What every Pyomo model here shares: a scaled objective, and ways to read a solved model."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mecmodels.core.arrays import NONE, Ints

Model = Any
"""A `pyomo.environ.ConcreteModel`; Pyomo has no type information."""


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


def is_linear(model: Model) -> bool:
    parts = model.component_data_objects((pyo.Objective, pyo.Constraint), active=True)
    return all(part.expr.polynomial_degree() in (0, 1) for part in parts)


def load_values(values: Iterable[tuple[Any, float]]) -> None:
    """Give Pyomo variables a solver's values, which keep to their domains only within its tolerances."""
    for variable, value in values:
        variable.set_value(value, skip_validation=True)


def value_of(variable: Any) -> float:
    """A variable that no constraint uses has no value."""
    return float(variable.value or 0)


def at_one(binaries: Any) -> list[Any]:
    """The indices at which a family of binary variables is 1."""
    return [index for index, variable in binaries.items() if value_of(variable) > 0.5]


def choice(binaries: Any, rows: int) -> Ints:
    """For each first index of a family of binary variables, the other indices where it is 1, or NONE."""
    chosen = np.full((rows, binaries.dim() - 1), NONE)
    for row, *rest in at_one(binaries):
        chosen[row] = rest
    return chosen
