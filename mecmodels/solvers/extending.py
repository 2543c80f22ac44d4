"""Add a user's extension to a model that offers the problem's quantities."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import pyomo.environ as pyo

from mecmodels.core.extension import AddedConstraint
from mecmodels.core.formulas import computed, name_and_index
from mecmodels.solvers.modelling import Model
from mecmodels.solvers.scaling import Scaling


def add_extension(model: Model, scaling: Scaling, margins: Mapping[int, float]) -> None:
    """Each row and variable is divided by its natural size. The rows in `margins` are tightened by that share."""
    own = _own_variables(model, scaling)

    def stand_in(symbol: str) -> Any:
        """What a model leaves out is 0."""
        if symbol in own:
            return own[symbol]
        name, index = name_and_index(symbol)
        family = model.component(name)
        assert family.dim() == len(index), f"the model's {name} is not the quantity of that name"
        if not index:
            return family
        key = index[0] if len(index) == 1 else index
        return family[key] if key in family else 0.0  # noqa: SIM401 (`get` would add the entry)

    families: dict[str, Any] = {}
    for number, constraint in enumerate(scaling.extension.constraints):
        if constraint.family not in families:
            families[constraint.family] = _added(model, constraint.family, pyo.Constraint(pyo.Any))
        row = _row(constraint, stand_in, scaling.of_constraint(constraint), margins.get(number, 0.0))
        if pyo.is_potentially_variable(row[1]) and not pyo.is_fixed(row[1]):
            families[constraint.family][constraint.index or 0] = row
        else:
            families[constraint.family][constraint.index or 0] = row[0], row[1] + _zero(model), row[2]


def _row(
    constraint: AddedConstraint, stand_in: Callable[[str], Any], size: float, margin: float
) -> tuple[float | None, Any, float | None]:
    lower, upper = constraint.lower, constraint.upper
    if lower == upper:
        margin = 0.0
    return (
        None if lower is None else lower / size + margin,
        computed(constraint.body, stand_in, pyo) / size,
        None if upper is None else upper / size - margin,
    )


def _own_variables(model: Model, scaling: Scaling) -> dict[str, Any]:
    stand_ins = {}
    for symbol, own in scaling.extension.variables.items():
        size = scaling.size_of(symbol)
        variable = pyo.Var(
            domain=pyo.Integers if own.integer else pyo.Reals,
            bounds=tuple(None if limit is None else limit / size for limit in (own.lower, own.upper)),
            doc=f"the extension's {symbol}, in units of {size:g}",
        )
        stand_ins[symbol] = size * _added(model, f"own_{symbol}", variable)
    return stand_ins


def _zero(model: Model) -> Any:
    """Keeps a row whose terms are all fixed, so that it is the solver that finds it infeasible."""
    if model.component("always_zero") is None:
        model.always_zero = pyo.Var(
            bounds=(0, 0), doc="0, in rows of the extension that hold no other variable"
        )
    return model.always_zero


def _added(model: Model, wanted_name: str, component: Any) -> Any:
    name = re.sub(r"\W+", "_", wanted_name, flags=re.ASCII).strip("_") or "own"
    while hasattr(model, name):
        name = f"own_{name}"
    model.add_component(name, component)
    return component
