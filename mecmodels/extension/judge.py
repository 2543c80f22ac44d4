"""Judge an extension's constraints by the evaluator's true values, and never by a model's."""

import math
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mecmodels import solvers
from mecmodels.core.arrays import Floats
from mecmodels.core.contract.evaluation import STRICT, Evaluation, Metrics, Violation
from mecmodels.core.errors import InputError
from mecmodels.core.records.extension import AddedConstraint
from mecmodels.core.records.formulas import computed, magnitude, name_and_index, uses
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.registry import problem_named
from mecmodels.solvers.models.scaling import Scaling

_MOST_SHOWN = 3
_LEAST_SHARE = 1e-6
"""Of a quantity's typical size. Against anything smaller, rounding error would look like a violation."""


class Standing(NamedTuple):
    """Of one added constraint."""

    violation: Violation | None
    slack: float
    """In the units of the violation's amount."""
    is_settled: bool
    """Whether it depends on nothing but the discrete decisions."""
    excess: float = 0.0
    """By how much it is missed, in its natural size."""


class Judgement(NamedTuple):
    evaluation: Evaluation
    standings: list[Standing]
    """For each constraint in turn; none if the problem itself leaves the objective undefined."""


def evaluate(instance: Instance, solution: Solution) -> Evaluation:
    return judged(instance, solution).evaluation


def judged(instance: Instance, solution: Solution) -> Judgement:
    plain = problem_named(instance.problem).evaluate(instance, solution)
    if plain.objective is None:
        return Judgement(plain, [])
    scaling, values = scaling_of(instance), true_values(instance, solution, plain.metrics)
    own: dict[str, float] = {}

    def value_of(symbol: str) -> float:
        if symbol in own:
            return own[symbol]
        name, index = name_and_index(symbol)
        return float(values[name][index])

    own |= _own_values(scaling, solution.own_values, value_of)
    standings = [_standing(constraint, scaling, value_of) for constraint in scaling.extension.constraints]
    objective = plain.objective
    if scaling.extension.objective:
        objective = _value_of(scaling.extension.objective.as_row, value_of)
    added = [standing.violation for standing in standings if standing.violation]
    added += _outside_their_domains(scaling, own)
    whole = Evaluation.of(objective, [*plain.violations, *plain.tolerated, *added], plain.metrics)
    worst = max(whole.max_violation, plain.max_violation)
    variables = scaling.extension.layout.arrays(np.array(list(own.values()), dtype=float))
    return Judgement(replace(whole, max_violation=worst, variables=variables), standings)


def _value_of(row: AddedConstraint, value_of: Callable[[str], float]) -> float:
    try:
        return math.fsum(factor * float(computed(term, value_of)) for factor, term in row.terms)
    except (ArithmeticError, ValueError, TypeError):
        return math.nan


def _own_values(scaling: Scaling, given: Floats | None, value_of: Callable[[str], float]) -> dict[str, float]:
    """Those that are given, and the best for the others."""
    extension = scaling.extension
    if given is not None and not np.isnan(given).any():
        return dict(zip(extension.variables, given.tolist(), strict=True))
    if not extension.variables:
        return {}
    return solvers.best_own_values(replace(scaling, extension=extension.with_fixed(given)), value_of)


def _outside_their_domains(scaling: Scaling, own: dict[str, float]) -> Iterator[Violation]:
    for symbol, value in own.items():
        variable, (name, index) = scaling.extension.variables[symbol], name_and_index(symbol)
        where = index[0] if len(index) == 1 else index or 0
        lower, upper = variable.range
        if variable.integer and value % 1:
            yield Violation(
                f"{name}_domain", where, 1.0, f"{symbol} is {value!r}, and must be a whole number"
            )
        elif not lower <= value <= upper:
            amount = (
                1.0
                if variable.integer
                else abs(value - min(max(value, lower), upper)) / scaling.size_of(symbol)
            )
            yield Violation(
                f"{name}_bounds", where, amount, f"{symbol} is {value:.7g}, outside [{lower:g}, {upper:g}]"
            )


def true_values(instance: Instance, solution: Solution, metrics: Metrics) -> dict[str, Floats]:
    """Of each quantity."""
    quantities, known = problem_named(instance.problem).variants.quantities, {**dict(solution), **metrics}
    return {
        name: np.asarray(quantity.value(instance, solution) if quantity.value else known[name], dtype=float)
        for name, quantity in quantities.items()
    }


def standings(instance: Instance, solution: Solution, metrics: Metrics) -> list[Standing]:
    """Kept for programs written against 0.3.0. `judged` computes the metrics anew."""
    return judged(instance, solution).standings


def scaling_of(instance: Instance) -> Scaling:
    """Raises if the extension speaks of something that the instance lacks."""
    scaling = Scaling.of(instance, problem_named(instance.problem).variants.quantities)
    for constraint in scaling.extension.rows:
        for symbol in constraint.symbols:
            name, index = name_and_index(symbol)
            shape = scaling.typical[name].shape if name in scaling.typical else None
            fits = shape is not None and len(shape) == len(index) and all(map(int.__lt__, index, shape))
            if not fits and symbol not in scaling.extension.variables:
                raise InputError(
                    f"extension: {constraint.label} uses {symbol!r:.40}, which this instance lacks"
                )
    if scaling.extension.objective:
        scaling.require_visible_objective()
    return scaling


def _standing(constraint: AddedConstraint, scaling: Scaling, value_of: Callable[[str], float]) -> Standing:
    """A violation is measured against the continuous terms. With none, only rounding error is forgiven."""
    own = scaling.extension.variables
    is_settled = not scaling.is_continuous(constraint.body) and own.keys().isdisjoint(constraint.symbols)
    try:
        summands = [factor * float(computed(term, value_of)) for factor, term in constraint.terms]
        excess = constraint.excess(math.fsum(summands))
    except (ArithmeticError, ValueError, TypeError):
        return Standing(_violation(constraint, 1.0, "is undefined", value_of), 0.0, is_settled, 1.0)

    def size_of(symbol: str) -> float:
        return max(abs(value_of(symbol)), _LEAST_SHARE * scaling.size_of(symbol))

    # An exponential has no natural size but its value.
    size = sum(
        abs(summand) if uses(term, "exp") else abs(factor) * magnitude(term, size_of)
        for summand, (factor, term) in zip(summands, constraint.terms, strict=True)
        if scaling.is_continuous(term)
    )
    # Whole numbers cancel exactly, so that a big-M excuses nothing.
    whole = math.fsum(summand for summand in summands if summand % 1 == 0)
    rounding = (
        2 * sys.float_info.epsilon * (abs(whole) + sum(abs(summand) for summand in summands if summand % 1))
    )
    if excess <= rounding:
        return Standing(None, -excess / size if size else 0.0, is_settled)
    amount = excess / size if size and math.isfinite(excess) else 1.0
    violation = _violation(constraint, amount, f"is missed by {excess:.4g}", value_of)
    return Standing(
        violation, 0.0, is_settled, excess / scaling.of_constraint(constraint) if amount > STRICT else 0.0
    )


def _violation(
    constraint: AddedConstraint, amount: float, words: str, value_of: Callable[[str], float]
) -> Violation:
    message = f"the added constraint {constraint.label} {words}"
    if 0 < len(constraint.symbols) <= _MOST_SHOWN:
        message += f", as {', '.join(f'{symbol} is {value_of(symbol):.7g}' for symbol in constraint.symbols)}"
    index: Any = constraint.index[0] if len(constraint.index) == 1 else constraint.index or 0
    return Violation(constraint.family, index, amount, message)
