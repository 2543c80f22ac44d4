"""The model that a user's function gets, and the refusal of all that it does there which we would not honour."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.component import ComponentBase
from pyomo.core.base.range import NumericRange
from pyomo.core.expr import NumericValue
from pyomo.core.expr.boolean_value import BooleanValue

from mecmodels.core.contract.problem import Problem
from mecmodels.core.errors import InputError, warn
from mecmodels.core.records.extension import Quantity
from mecmodels.core.records.instance import Instance

ONLY_TIGHTENS = "an extension can only tighten the problem, and cannot redefine a quantity"

_DATA = (pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Param)
_UNDERSTOOD = (*_DATA, pyo.Var, pyo.Constraint, pyo.Expression, pyo.Objective, pyo.Block)
_USUAL_ATTRIBUTES = {"doc", "referent", "rule"}
_DEEPEST = 10
_HOW_TO_ADD = "assign a pyo.Constraint to the model, or add to a pyo.ConstraintList"
_AS_DEFINED = pyo.RangeSet(ranges=(NumericRange(None, None, 0),))
"""The reals, as an object that no user assigns. Infinite bounds likewise tell themselves from a user's None."""


class _WatchedConcreteModel(pyo.ConcreteModel):  # type: ignore[misc]
    """Pyomo accepts any attribute in silence. This keeps those that are no components apart, and notes their use."""

    def watch(self) -> None:
        self.__dict__.update(_ours=set(self.component_map()), _attached={}, _read=set())

    def __setattr__(self, name: str, value: Any) -> None:
        if "_attached" not in vars(self):
            return super().__setattr__(name, value)  # type: ignore[no-any-return]
        if (present := self.component(name)) is not None and present is not value:
            if name == "objective" and isinstance(value, pyo.Component):
                self.del_component(name)
            elif name in self._ours and name != "objective":
                raise InputError(f"{name}: is one of the problem's own names; {ONLY_TIGHTENS}")
            if present.ctype in (pyo.Constraint, pyo.Objective) and name != "objective":
                raise InputError(
                    f"{name}: is assigned twice, which would drop the first; use a pyo.ConstraintList"
                )
        if isinstance(value, pyo.Component) or name in vars(self) or hasattr(type(self), name):
            return super().__setattr__(name, value)  # type: ignore[no-any-return]
        self._attached[name] = value
        return None

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self).get("_attached", ()):
            return super().__getattr__(name)
        self._read.add(name)
        return self._attached[name]


class BlankModel:
    """`model` holds the instance's axes as sets, and the problem's quantities as variables."""

    def __init__(self, problem: Problem, instance: Instance) -> None:
        self._problem, self._instance = problem, instance
        self.model = model = _WatchedConcreteModel(name=problem.name)
        for axis, length in instance.sizes.items():
            model.add_component(axis, pyo.RangeSet(0, length - 1))
        for name, quantity in problem.variants.quantities.items():
            model.add_component(name, _untouched_variable(*map(model.component, quantity.axes)))
        for name, axes in problem.variants.sets.items():
            model.add_component(
                name, math.prod(map(model.component, axes[1:]), start=model.component(axes[0]))
            )
        model.objective_value = _untouched_variable()
        self._sense = pyo.minimize if problem.sense.sign > 0 else pyo.maximize
        model.objective = pyo.Objective(expr=model.objective_value, sense=self._sense)
        self._ours = {component.name: component for component in model.component_objects()}
        model.watch()

    def require_honoured(self, returned: object, extension_name: str) -> None:
        """Call this after the user's function, with what that has returned."""
        model = self.model
        self.own_objective()
        for component in model.component_objects(active=True):
            if component.ctype not in _UNDERSTOOD:
                raise InputError(
                    f"{component.name}: a {component.ctype.__name__} is not supported; use Constraint"
                )
            self._require_no_stray_setting(component, extension_name)
        kept = {name: component for name, component in self._ours.items() if name != "objective"}
        if lost := [name for name, component in kept.items() if model.component(name) is not component]:
            raise InputError(f"{lost[0]}: is one of the problem's own names; {ONLY_TIGHTENS}")
        for name, quantity in self._problem.variants.quantities.items():
            family = self._ours[name]
            if len(family) < len(family.index_set()):
                raise InputError(f"{name}: has lost entries; {ONLY_TIGHTENS}")
            for variable in family.values():
                _require_only_tightened(variable, quantity)
        for place, value in [("what it returns", returned), *self._attachments()]:
            if any(map(self._is_loose, _leaves(value))):
                raise InputError(
                    f"{place}: is not a constraint of the model, and would be dropped; {_HOW_TO_ADD}"
                )
        for name in sorted(model._attached.keys() - model._read):
            self._object_to_unused(name, model._attached[name], extension_name)

    def _require_no_stray_setting(self, component: Any, extension_name: str) -> None:
        """Pyomo accepts `m.x.ub = 0` in silence, although only each entry of `x` has a bound."""
        name, is_own = component.name, component.name not in self._ours
        if component.ctype in (pyo.Var, pyo.Constraint, pyo.Expression) and (
            stray := [
                key for key in vars(component) if key not in _USUAL_ATTRIBUTES and not key.startswith("_")
            ]
        ):
            raise InputError(
                f"{name}.{stray[0]}: Pyomo ignores this; use setlb, setub or fix, or a pyo.Constraint"
            )
        if (
            component.ctype is pyo.Var
            and is_own
            and not component.is_reference()
            and component._rule_init is None
        ):
            for variable in component.values():
                if variable.value is not None and not variable.fixed:
                    raise InputError(f"{variable.name}: is given a value, but is not fixed")
        if component.ctype is pyo.Constraint and not len(component) and _has_indices(component):
            warn(f"extension {extension_name}: {name} has no rows")
        if component.ctype is pyo.Param and name in type(self._instance).array_fields():
            stated, data = list(component.extract_values().values()), np.ravel(getattr(self._instance, name))
            if not set(stated) <= set(data.tolist()):
                warn(f"extension {extension_name}: the Param {name} does not change the instance's {name}")

    def _object_to_unused(self, name: str, value: object, extension_name: str) -> None:
        """Plain data may be left over from an earlier draft, so that gets only a warning."""
        if name in type(self._instance).model_fields.keys() - Instance.model_fields.keys():
            raise InputError(f"{name}: an extension cannot change the data; use instance.replace first")
        others = [
            leaf
            for leaf in _leaves(value)
            if not isinstance(leaf, ComponentBase) or isinstance(leaf, NumericValue)
        ]
        if isinstance(value, bool | np.bool_) or any(
            map(callable, others)
        ):  # Pyomo's expressions are callable.
            raise InputError(f"{name}: is assigned to the model, but is no constraint; {_HOW_TO_ADD}")
        if others:
            warn(f"extension {extension_name}: {name} is assigned to the model, but has no effect")

    def own_objective(self) -> Any:
        """The user's, or None. Ours may be left active beside it, be deactivated, or be given its expression."""
        ours, placeholder = self._ours["objective"], self._ours["objective_value"]
        active = list(self.model.component_data_objects(pyo.Objective, active=True))
        own = [
            one
            for one in active
            if one is not ours or one.expr is not placeholder or one.sense != self._sense
        ]
        if len(own) > 1:
            raise InputError(
                f"{own[0].name} and {own[1].name}: are both objectives; add them up, with weights"
            )
        if not active:
            raise InputError("it removes the objective, and gives no other")
        if (
            placeholder.domain is not _AS_DEFINED
            or placeholder.bounds != (None, None)
            or placeholder.fixed
            or placeholder.value is not None
        ):
            raise InputError("objective_value: cannot be limited or changed")
        return own[0] if own else None

    def _attachments(self) -> Iterator[tuple[str, object]]:
        """The attributes of the model and its blocks that are not Pyomo's own."""
        yield from self.model._attached.items()
        usual = vars(pyo.Block(concrete=True))
        for block in self.model.component_data_objects(pyo.Block):
            for name, value in getattr(block, "__dict__", {}).items():
                if name not in usual and not name.startswith("_"):
                    yield f"{block.name}.{name}", value

    def _is_loose(self, value: Any) -> bool:
        """A comparison, a generator that has not run, or a constraint or block that is on no model or on another."""
        if isinstance(value, ComponentBase):
            return value.ctype not in _DATA and value.model() is not self.model
        return isinstance(value, BooleanValue | Iterator)


def _leaves(value: Any, depth: int = 0) -> Iterator[object]:
    """What is in nested lists, dicts, sets and arrays."""
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = value.tolist()
    if (
        isinstance(value, str | np.ndarray | ComponentBase)
        or not isinstance(value, Collection)
        or depth > _DEEPEST
    ):
        yield value
    else:
        for part in value.values() if isinstance(value, Mapping) else value:
            yield from _leaves(part, depth + 1)


def _has_indices(component: Any) -> bool:
    return bool(component.index_set().isfinite() and len(component.index_set()))


def _untouched_variable(*axes: Any) -> Any:
    return pyo.Var(*axes, domain=_AS_DEFINED, bounds=(-math.inf, math.inf))


def require_plain_domain(variable: Any) -> None:
    if not (variable.is_continuous() or variable.is_integer()):
        raise InputError(
            f"{variable.name}: its domain must be an interval or integers; give each level a binary"
        )


def _require_only_tightened(variable: Any, quantity: Quantity) -> None:
    require_plain_domain(variable)
    lower, upper = variable.bounds
    has_new_domain = variable.domain is not _AS_DEFINED
    if variable.value is not None and not variable.fixed:
        raise InputError(f"{variable.name}: is given a value, but is not fixed; {ONLY_TIGHTENS}")
    if variable.is_integer() and quantity.domain == "real":
        raise InputError(f"{variable.name}: cannot be made integer; set it equal to a variable of your own")
    if has_new_domain and variable.is_continuous() and quantity.domain != "real":
        raise InputError(
            f"{variable.name}: is {quantity.domain}, and cannot be made continuous; {ONLY_TIGHTENS}"
        )
    is_widened = (upper is None and has_new_domain) or (upper or 0) > 1 or (lower or 0) < 0
    if quantity.domain == "binary" and is_widened:
        raise InputError(f"{variable.name}: is binary, and cannot take other values; {ONLY_TIGHTENS}")
    if lower is None and upper is None and (variable._lb is None or variable._ub is None):
        raise InputError(f"{variable.name}: cannot be freed of its limits; {ONLY_TIGHTENS}")
