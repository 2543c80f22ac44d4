"""How a user's model differs from the one that we built, and whether values satisfy a model."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.expr import identify_variables
from pyomo.core.expr.calculus.derivatives import Modes, differentiate

from mecmodels.solvers.modelling import NOISE, Model, load_values, value_of

# These count only through the constraints and objectives that use them.
_PASSIVE = (pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Param, pyo.Expression, pyo.Suffix)


@dataclass(frozen=True)
class Changes:
    parts: list[Any] | None = None
    """The variables, constraints and so on that are new or different; None if that is not known."""

    @classmethod
    def between(cls, original: Model, model: Model) -> "Changes | None":
        """None if the two state the same problem."""
        before, after = dict(_described(original)), dict(_described(model))
        if before.keys() == after.keys():
            return None
        return cls([part for description, part in after.items() if description not in before])

    def allow_zero(self, variables: list[Any]) -> bool:
        """Whether the changes are sure to be as well met with these variables at 0."""
        if self.parts is None:
            return False
        members, kept = ComponentSet(variables), [(variable, variable.value) for variable in variables]
        load_values((variable, 0.0) for variable in variables)
        try:
            return all(_is_indifferent(part, members) for part in self.parts)
        finally:
            load_values(kept)


def broken(parts: Iterable[Any]) -> Iterator[Any]:
    """The variables and constraints that the present values violate by more than noise."""
    return (part for part in parts if not (_within(part) if part.ctype is pyo.Var else _holds(part)))


def _described(model: Model) -> Iterator[tuple[tuple[Any, ...], Any]]:
    for component in model.component_objects(active=True):
        if component.ctype in _PASSIVE:
            continue
        for part in component.values():
            if component.ctype is pyo.Var:
                yield (part.name, part.bounds, part.is_integer(), part.fixed, part.fixed and part.value), part
            elif part.active:
                yield (part.name, str(getattr(part, "expr", "")), getattr(part, "sense", None)), part


def _is_indifferent(part: Any, zeroed: Any) -> bool:
    if part.ctype is pyo.Var:
        return part not in zeroed or (not part.fixed and (part.lb or 0) <= 0)
    if part.ctype not in (pyo.Constraint, pyo.Objective):
        return part.ctype is pyo.Block
    if not any(variable in zeroed for variable in identify_variables(part.expr)):
        return True
    return part.ctype is pyo.Constraint and _excess(part) <= 0


def _within(variable: Any) -> bool:
    value = value_of(variable)
    if variable.is_integer() and abs(value - round(value)) > NOISE:
        return False
    return _outside(value, variable.lb, variable.ub) <= NOISE * max(1, abs(value))


def _holds(constraint: Any) -> bool:
    if (excess := _excess(constraint)) <= NOISE or excess == float("inf"):
        return excess <= NOISE
    # Noise in a value counts by its coefficient.
    variables = list(identify_variables(constraint.body, include_fixed=False))
    slopes = differentiate(constraint.body, wrt_list=variables, mode=Modes.reverse_numeric)
    sizes = (abs(slope) * (abs(v.value) + 1e-3) for slope, v in zip(slopes, variables, strict=True))
    return bool(excess <= NOISE * (1 + sum(sizes)))


def _excess(constraint: Any) -> float:
    try:
        return _outside(float(constraint.body()), constraint.lb, constraint.ub)
    except (ArithmeticError, ValueError, TypeError):
        return float("inf")


def _outside(value: float, lower: float | None, upper: float | None) -> float:
    return max(0 if lower is None else lower - value, 0 if upper is None else value - upper)
