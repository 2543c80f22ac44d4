"""A user's own constraints as data, and the quantities of a problem that they may speak of."""

import hashlib
import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict

from mecmodels.core.arrays import Floats
from mecmodels.core.contract.gap import Sense
from mecmodels.core.records.formulas import (
    Formula,
    is_formula,
    is_linear,
    name_and_index,
    symbols_in,
    terms_of,
)
from mecmodels.core.records.own_values import OwnLayout
from mecmodels.core.runtime.threads import cached_property


@dataclass(frozen=True)
class Quantity:
    """A decision or a metric, in physical units. Every model that can be extended offers it under the same name."""

    axes: tuple[str, ...] = ()
    size: Callable[[Any], Any] | None = None
    """`instance -> its typical values`; by default 1."""
    continuous: bool = False
    """Whether it depends on continuous decisions, so that a solver's error in it must be accepted."""
    value: Callable[[Any, Any], Any] | None = None
    """`(instance, solution) -> its true values`; by default the metric, or the solution's field, of that name."""
    domain: Literal["real", "integer", "binary"] = "real"

    def __post_init__(self) -> None:
        vars(self).update(size=as_function(self.size))


def as_function(size: Any) -> Any:
    """A size that is the same for every instance may be given as a number."""
    return size if size is None or callable(size) else lambda _: size


def _checked(formula: Any) -> Any:
    if not is_formula(formula):
        raise ValueError("holds a constraint that is no formula")
    return _in_floats(formula)


def _in_floats(formula: Any) -> Any:
    """So that the checksum does not depend on whether a file spells 2 or 2.0."""
    if isinstance(formula, list):
        return [_in_floats(part) for part in formula]
    return formula if isinstance(formula, str) else float(formula)


class _Data(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class OwnVariable(_Data):
    lower: float | None
    upper: float | None
    integer: bool

    @property
    def range(self) -> tuple[float, float]:
        """Its least and greatest value."""
        lower = -math.inf if self.lower is None else math.ceil(self.lower) if self.integer else self.lower
        upper = math.inf if self.upper is None else math.floor(self.upper) if self.integer else self.upper
        return lower, upper


class AddedConstraint(_Data):
    """lower ≤ body ≤ upper"""

    family: str
    index: tuple[int | str, ...]
    lower: float | None
    body: Annotated[Any, AfterValidator(_checked)]
    upper: float | None

    @property
    def label(self) -> str:
        return f"{self.family}[{','.join(map(str, self.index))}]" if self.index else self.family

    @cached_property
    def symbols(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(symbols_in(self.body)))

    @cached_property
    def terms(self) -> tuple[tuple[float, Formula], ...]:
        return tuple(terms_of(self.body))

    def excess(self, value: float) -> float:
        """How far the body's `value` lies outside; negative inside."""
        below = -math.inf if self.lower is None else self.lower - value
        return max(below, -math.inf if self.upper is None else value - self.upper)


class AddedObjective(_Data):
    sense: Sense
    body: Annotated[Any, AfterValidator(_checked)]

    @cached_property
    def as_row(self) -> AddedConstraint:
        """A constraint that pulls the same way."""
        lower, upper = (None, 0.0) if self.sense is Sense.MIN else (0.0, None)
        return AddedConstraint(family="objective", index=(), lower=lower, body=self.body, upper=upper)


class Extension(_Data):
    name: str
    monotone: bool
    """The user's word that running any one task locally, or rejecting it, never violates a constraint."""
    variables: dict[str, OwnVariable]
    """By their symbols."""
    constraints: tuple[AddedConstraint, ...]
    objective: AddedObjective | None = None
    """It replaces the problem's."""

    @property
    def rows(self) -> tuple[AddedConstraint, ...]:
        """All that speaks of the quantities."""
        return (*self.constraints, self.objective.as_row) if self.objective else self.constraints

    @property
    def objective_has_own_variables(self) -> bool:
        """Then it takes a solver to score a solution."""
        return self.objective is not None and not self.variables.keys().isdisjoint(
            self.objective.as_row.symbols
        )

    @cached_property
    def layout(self) -> OwnLayout:
        return OwnLayout(self.variables)

    @cached_property
    def digest(self) -> bytes:
        """Of all that decides a solution's score."""
        return hashlib.sha256(self.as_json("name", "monotone").encode()).digest()

    def with_fixed(self, values: Floats | None) -> "Extension":
        """With each own variable fixed at its entry, unless that is NaN. It promises no monotony."""
        variables = dict(self.variables)
        for symbol, value in zip(self.variables, () if values is None else values.tolist(), strict=False):
            if not math.isnan(value):
                is_integer = variables[symbol].integer and value % 1 == 0
                variables[symbol] = OwnVariable(lower=value, upper=value, integer=is_integer)
        return Extension(
            name=self.name,
            monotone=False,
            variables=variables,
            constraints=self.constraints,
            objective=self.objective,
        )

    def as_json(self, *left_out: str) -> str:
        """One with no objective is spelled, and so has the checksum, as before there were any."""
        return self.model_dump_json(exclude={*left_out, *(() if self.objective else ["objective"])})

    @cached_property
    def is_linear(self) -> bool:
        return all(is_linear(constraint.body) for constraint in self.rows)

    def mentions(self, *names: str) -> bool:
        return any(name_and_index(s)[0] in names for constraint in self.rows for s in constraint.symbols)

    def may_favour(self, *, high: Collection[str] = (), low: Collection[str] = ()) -> bool:
        """Whether a constraint could be met by overstating a quantity in `high`, or understating one in `low`.

        A model that ties such a quantity to the decisions on one side only must then tie it on both.
        """
        for constraint in self.rows:
            for factor, term in constraint.terms:
                names = {name_and_index(symbol)[0] for symbol in symbols_in(term)}
                rising_helps = constraint.lower is not None if factor > 0 else constraint.upper is not None
                falling_helps = constraint.upper is not None if factor > 0 else constraint.lower is not None
                nonlinear = isinstance(term, list)
                if names.intersection(high) and (rising_helps or nonlinear):
                    return True
                if names.intersection(low) and (falling_helps or nonlinear):
                    return True
        return False
