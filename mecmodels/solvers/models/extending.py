"""Add a user's extension to a model that offers the problem's quantities."""

import itertools
import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import PyomoException
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr

from mecmodels.core.contract.gap import Sense
from mecmodels.core.errors import InputError
from mecmodels.core.records.extension import AddedConstraint
from mecmodels.core.records.formulas import Formula, computed, name_and_index
from mecmodels.solvers.modelling import Model, set_objective
from mecmodels.solvers.models.big_m import Range, has_big_m, with_least_big_m
from mecmodels.solvers.models.scaling import Scaling

_LONGEST_NAME = 40
_WIDEST_RESCALING = 1e4
_RESCALING_FOR_ZERO = 1e6


def add_extension(
    model: Model, scaling: Scaling, margins: Mapping[int, float], known_value: float | None = None
) -> None:
    """Each row and variable is divided by its natural size. The rows in `margins` are tightened by that share.

    `known_value` is the objective of a good solution, which shows best how large the optimum is.
    """
    taken = {name.lower() for name in model.component_map()}
    own = _own_variables(model, scaling, taken)

    def stand_in(symbol: str) -> Any:
        """What a model leaves out is 0."""
        if symbol in own:
            return own[symbol]
        name, index = name_and_index(symbol)
        if (family := model.component(name)) is None or family.dim() != len(index):
            raise InputError(
                f"{name}: is one of the problem's quantities, but its model has no such component"
            )
        if not index:
            return family
        key = index[0] if len(index) == 1 else index
        return family[key] if key in family else 0.0  # noqa: SIM401 (`get` would add the entry)

    def range_of(term: Formula) -> Range:
        if isinstance(term, str) and scaling.is_binary(term):
            return 0, 1
        try:
            least, greatest = compute_bounds_on_expr(computed(term, stand_in, pyo))
        except (ArithmeticError, ValueError, PyomoException):
            least = greatest = None
        return -math.inf if least is None else least, math.inf if greatest is None else greatest

    def is_integer(symbol: str) -> bool:
        return scaling.is_binary(symbol) or scaling.is_own_integer(symbol)

    families: dict[str, Any] = {}
    for number, constraint in enumerate(scaling.extension.constraints):
        index = constraint.index or 0
        # A user's family may have the name that we give to a quantity's bounds.
        if constraint.family not in families or index in families[constraint.family]:
            families[constraint.family] = _added(model, constraint.family, pyo.Constraint(pyo.Any), taken)
        lowered = with_least_big_m(constraint, range_of, is_integer, scaling)
        if has_big_m(lowered, is_integer, scaling):
            model.big_m_row = constraint.label
        lower, body, upper = _row(lowered, stand_in, scaling.of_constraint(lowered), margins.get(number, 0.0))
        if not pyo.is_potentially_variable(body) or pyo.is_fixed(body):
            body = body + _zero(model)
        families[constraint.family][index] = lower, body, upper
    if objective := scaling.extension.objective:
        expression = computed(objective.body, stand_in, pyo)
        sense = pyo.minimize if objective.sense is Sense.MIN else pyo.maximize
        natural = scaling.of_objective()
        model.del_component("objective")
        set_objective(
            model, expression, sense, natural / 10 if known_value is None else _unit(known_value, natural)
        )
    elif known_value is not None:
        _rescale_objective(model, abs(known_value - model.objective_offset))


def _unit(value: float, natural: float) -> float:
    """For an objective near that value. To prove 0, the solver's error must be below 1e-12 of the natural size."""
    return max(abs(value), natural / _WIDEST_RESCALING) if value else natural / _RESCALING_FOR_ZERO


def _rescale_objective(model: Model, size: float) -> None:
    """An extension may leave so little of the optimum that a solver's absolute tolerances would swamp it."""
    if size < 0.5 * model.objective_scale:
        expression, sense = model.objective.expr * model.objective_scale, model.objective.sense
        model.del_component("objective")
        set_objective(model, expression, sense, _unit(size, model.objective_scale), model.objective_offset)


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


def _own_variables(model: Model, scaling: Scaling, taken: set[str]) -> dict[str, Any]:
    stand_ins = {}
    for symbol, own in scaling.extension.variables.items():
        size = scaling.size_of(symbol)
        variable = pyo.Var(
            domain=pyo.Integers if own.integer else pyo.Reals,
            bounds=tuple(limit / size if math.isfinite(limit) else None for limit in own.range),
            doc=f"the extension's {symbol}, in units of {size:g}",
        )
        stand_ins[symbol] = size * _added(model, f"own_{symbol}", variable, taken)
    return stand_ins


def _zero(model: Model) -> Any:
    """Keeps a row whose terms are all fixed, so that it is the solver that finds it infeasible."""
    if model.component("always_zero") is None:
        model.always_zero = pyo.Var(
            bounds=(0, 0), doc="0, in rows of the extension that hold no other variable"
        )
    return model.always_zero


def _added(model: Model, wanted_name: str, component: Any, taken: set[str]) -> Any:
    """Under a name that every file format accepts. GAMS heeds no case, and allows 63 letters with the index."""
    stem = re.sub(r"\W+", "_", wanted_name, flags=re.ASCII).strip("_")[:_LONGEST_NAME].rstrip("_")
    names = itertools.chain(
        [stem] if stem[:1].isalpha() else [], (f"own{n if n > 1 else ''}_{stem}" for n in itertools.count(1))
    )
    name = next(name for name in names if not hasattr(model, name) and name.lower() not in taken)
    taken.add(name.lower())
    model.add_component(name, component)
    return component
