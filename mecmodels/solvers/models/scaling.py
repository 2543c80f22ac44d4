"""The natural sizes of a user's variables and constraints. Solvers give wrong optima in SI units."""

import math
import statistics
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.errors import InputError
from mecmodels.core.records.extension import AddedConstraint, Extension, Quantity
from mecmodels.core.records.formulas import Formula, magnitude, name_and_index, symbols_in
from mecmodels.core.records.instance import Instance
from mecmodels.core.runtime.threads import cached_property

_WIDEST_RANGE = 1e6
_WIDEST_RANGE_OF_GAPS = 1e3


@dataclass(frozen=True)
class Scaling:
    extension: Extension
    typical: Mapping[str, Floats]
    """By the quantity's name."""
    continuous: frozenset[str]
    physical: frozenset[str]
    """The quantities that have a unit."""
    binary: frozenset[str] = frozenset()

    @classmethod
    def of(cls, instance: Instance, quantities: Mapping[str, Quantity]) -> "Scaling":
        assert instance.extension is not None
        typical = {}
        for name, quantity in quantities.items():
            size = np.abs(np.asarray(quantity.size(instance) if quantity.size else 1, dtype=float))
            usable = np.where((size > 0) & np.isfinite(size), size, 1.0)
            typical[name] = np.broadcast_to(usable, [instance.sizes[axis] for axis in quantity.axes])
        continuous = frozenset(name for name, quantity in quantities.items() if quantity.continuous)
        physical = frozenset(name for name, quantity in quantities.items() if quantity.size)
        binary = frozenset(name for name, quantity in quantities.items() if quantity.domain == "binary")
        return cls(instance.extension, typical, continuous, continuous | physical, binary)

    def is_continuous(self, formula: Formula) -> bool:
        variables = self.extension.variables
        return any(
            not variables[symbol].integer
            if symbol in variables
            else name_and_index(symbol)[0] in self.continuous
            for symbol in symbols_in(formula)
        )

    def is_binary(self, symbol: str) -> bool:
        return symbol not in self.extension.variables and name_and_index(symbol)[0] in self.binary

    def is_own_integer(self, symbol: str) -> bool:
        return symbol in self.extension.variables and self.extension.variables[symbol].integer

    def size_of(self, symbol: str) -> float:
        if symbol in self.extension.variables:
            return self._own_sizes.get(symbol, 1.0)
        return self._typical(symbol)

    def of_constraint(self, constraint: AddedConstraint, widest_range: float = _WIDEST_RANGE) -> float:
        """That of its continuous terms, or else of its smallest, within that range of its largest."""
        sizes = {True: list[float](), False: list[float]()}
        for factor, term in constraint.terms:
            if factor and not isinstance(term, float):
                sizes[self.is_continuous(term)].append(abs(factor) * magnitude(term, self.size_of))
        if not sizes[True]:
            return max(min(sizes[False], default=1), max(sizes[False], default=1) / widest_range) or 1.0
        limits = [abs(limit) for limit in (constraint.lower, constraint.upper) if limit]
        return max(min([max(sizes[True]), *limits]), max(sizes[True]) / 1e3) or 1.0

    def of_objective(self) -> float:
        """That of all the terms of the extension's objective together."""
        return sum(self._objective_terms())

    def of_gaps(self) -> float:
        """A difference that is negligible beside this counts as 0. A penalty that is not paid must not raise it."""
        sizes = [size for size in self._objective_terms() if size]
        return float(np.minimum(sizes, _WIDEST_RANGE_OF_GAPS * min(sizes, default=0)).sum())

    def _objective_terms(self) -> list[float]:
        assert self.extension.objective is not None
        terms = self.extension.objective.as_row.terms
        return [abs(factor) * magnitude(term, self.size_of) for factor, term in terms]

    def require_visible_objective(self) -> None:
        """A solver takes a coefficient for 0 that is tiny beside the others, however far its variable can go."""
        assert self.extension.objective is not None
        least = self.of_objective() / _WIDEST_RANGE
        for factor, term in self.extension.objective.as_row.terms:
            if isinstance(term, str) and term in self.extension.variables:
                lower, upper = self.extension.variables[term].range
                step = self.size_of(term)
                if 0 < abs(factor) * step < least and upper - lower > 1e3 * step:
                    raise InputError(
                        f"{term}: has too small a coefficient in the objective for its wide range; "
                        "give it a larger unit, or tighter bounds"
                    )

    def _typical(self, symbol: str) -> float:
        name, index = name_and_index(symbol)
        return float(self.typical[name][index])

    @cached_property
    def _own_sizes(self) -> dict[str, float]:
        """A continuous variable is as large as it takes to balance the terms beside it, if their sizes are known.

        Physical terms decide where there are any. Of the others the smallest does, since one may be a big-M.
        """
        variables = self.extension.variables
        known = {symbol: 1.0 for symbol, variable in variables.items() if variable.integer}
        constrained = {symbol for constraint in self.extension.constraints for symbol in constraint.symbols}
        for symbol in variables.keys() - known.keys() - constrained:  # It is only in the objective.
            if ends := [abs(end) for end in variables[symbol].range if 0 < abs(end) < math.inf]:
                known[symbol] = statistics.geometric_mean(ends)
        while (unknown := variables.keys() - known.keys()) and (sizes := self._next_sizes(unknown, known)):
            known |= sizes
        return known

    def _next_sizes(self, unknown: set[str], known: dict[str, float]) -> dict[str, float]:
        """The constraints come before the objective, in which a penalty would make its variable seem tiny."""
        for rows in (self.extension.constraints, self.extension.rows):
            for physical, choose in ((True, statistics.median_low), (False, min)):
                if estimates := self._balancing_sizes(rows, unknown, known, physical):
                    return {symbol: choose(found) for symbol, found in estimates.items()}
        return {}

    def _balancing_sizes(
        self, rows: tuple[AddedConstraint, ...], unknown: set[str], known: dict[str, float], physical: bool
    ) -> dict[str, list[float]]:
        variables = self.extension.variables

        def size_of(symbol: str) -> float:
            return known.get(symbol, 1.0) if symbol in variables else self._typical(symbol)

        def is_physical(symbol: str) -> bool:
            return (
                not variables[symbol].integer
                if symbol in variables
                else name_and_index(symbol)[0] in self.physical
            )

        estimates: dict[str, list[float]] = {}
        for constraint in rows:
            if unknown.isdisjoint(constraint.symbols):
                continue
            terms = [
                (abs(f) * magnitude(term, size_of), set(symbols_in(term))) for f, term in constraint.terms
            ]
            others = [(size, symbols) for size, symbols in terms if size and unknown.isdisjoint(symbols)]
            if physical:
                beside = max((size for size, symbols in others if any(map(is_physical, symbols))), default=0)
            else:
                limits = [abs(limit) for limit in (constraint.lower, constraint.upper) if limit]
                beside = min([size for size, _ in others] + limits, default=0)
            for size, symbols in terms:
                if beside and size and len(symbols & unknown) == 1:
                    estimates.setdefault(min(symbols & unknown), []).append(beside / size)
        return estimates
