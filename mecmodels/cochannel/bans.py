"""The links that no solution of an extended problem can use, by interval arithmetic on one user at a time."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from mecmodels.core.arrays import Bools
from mecmodels.core.records.extension import AddedConstraint, Extension
from mecmodels.core.records.formulas import FUNCTIONS, computed, name_and_index

_LENIENCE = 1e-5  # More than the evaluator's, so that no link is banned that it would accept.


@dataclass(frozen=True)
class Interval:
    """Each end is a number or an array. An operation that is not worked out gives the whole line."""

    low: Any
    high: Any

    @property
    def ends(self) -> tuple[Any, Any]:
        return self.low, self.high

    def __add__(self, other: Any) -> "Interval":
        other = _as_interval(other)
        return Interval(self.low + other.low, self.high + other.high)

    def __mul__(self, other: Any) -> "Interval":
        # An infinite end is never attained, so 0 times it is 0.
        corners = [
            np.where((a == 0) | (b == 0), 0, a * b) for a in self.ends for b in _as_interval(other).ends
        ]
        return Interval(
            np.min(np.broadcast_arrays(*corners), axis=0), np.max(np.broadcast_arrays(*corners), axis=0)
        )

    def __truediv__(self, other: Any) -> "Interval":
        return self * (1 / other) if isinstance(other, int | float) and other else _ANYTHING

    def _unknown(self, *_: object) -> "Interval":
        return _ANYTHING

    __radd__ = __add__
    __rmul__ = __mul__
    __rtruediv__ = __pow__ = __rpow__ = __abs__ = _unknown


_ANYTHING = Interval(-math.inf, math.inf)
_LIBRARY = SimpleNamespace(**dict.fromkeys(FUNCTIONS, lambda _: _ANYTHING))


def banned_links(extension: Extension, on_link: Mapping[str, Interval], shape: tuple[int, ...]) -> Bools:
    """[user, station, band]. `on_link` has the range of each of a user's quantities, if it takes that link.

    A link is banned if a constraint on that user alone fails for all values in those ranges.
    """
    banned = np.zeros(shape, dtype=bool)
    for constraint in extension.constraints:
        owners = {index[0] if index else None for _, index in map(name_and_index, constraint.symbols)}
        if len(owners) == 1 and extension.variables.keys().isdisjoint(constraint.symbols):
            [user] = owners
            if user is not None:
                banned[user] |= _must_fail(constraint, user, on_link, shape)
    return banned


def _must_fail(
    constraint: AddedConstraint, user: int, on_link: Mapping[str, Interval], shape: tuple[int, ...]
) -> Any:
    def range_of(symbol: str) -> Interval:
        name, index = name_and_index(symbol)
        if name == "x":
            is_taken = np.zeros(shape[1:])
            is_taken[index[1:]] = 1
            return Interval(is_taken, is_taken)
        return Interval(*(np.broadcast_to(end, shape)[user] for end in on_link.get(name, _ANYTHING).ends))

    with np.errstate(all="ignore"):
        terms = [
            _as_interval(computed(term, range_of, _LIBRARY)) * factor for factor, term in constraint.terms
        ]
        low = sum(term.low - _LENIENCE * np.abs(term.low) for term in terms)
        high = sum(term.high + _LENIENCE * np.abs(term.high) for term in terms)
        too_high = constraint.upper is not None and low > constraint.upper
        return too_high | (constraint.lower is not None and high < constraint.lower)


def _as_interval(value: Any) -> Interval:
    return value if isinstance(value, Interval) else Interval(value, value)
