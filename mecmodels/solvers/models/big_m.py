"""Lower a user's big-M to what its row needs. A solver takes 1e-7 for the integer 0, and 1e6 times that is not 0."""

import math
from collections.abc import Callable

from mecmodels.core.records.extension import AddedConstraint
from mecmodels.core.records.formulas import Formula
from mecmodels.solvers.models.scaling import Scaling

_LARGEST_SAFE = 1e4
"""Of a coefficient against its row's natural size. GLPK takes 1e-5 for the integer 0."""

Range = tuple[float, float]


def with_least_big_m(
    constraint: AddedConstraint,
    range_of: Callable[[Formula], Range],
    is_integer: Callable[[str], bool],
    scaling: Scaling,
) -> AddedConstraint:
    """A row that the same points satisfy, among those whose terms keep to their ranges and integers are whole.

    Say that the row is violated by at most `worst`. An integer whose coefficient exceeds that meets the row as soon
    as it leaves its least favourable end. So does any smaller coefficient down to `worst`, if the row stays the same
    at that end. None goes below the row's natural size.
    """
    if constraint.lower is not None and constraint.upper is None:
        sign, limit = -1, constraint.lower
    elif constraint.upper is not None and constraint.lower is None:
        sign, limit = 1, constraint.upper
    else:
        return constraint
    size = scaling.of_constraint(constraint, widest_range=math.inf)
    terms = [(factor, term) for factor, term in constraint.terms if factor]
    integers = {
        n
        for n, (factor, term) in enumerate(terms)
        if isinstance(term, str) and is_integer(term) and abs(factor) > 2 * size
    }
    if not integers:
        return constraint
    worst_ends = [range_of(term)[sign * factor > 0] for factor, term in terms]
    if not all(map(math.isfinite, worst_ends)):
        return constraint
    at_worst = [factor * end for (factor, _), end in zip(terms, worst_ends, strict=True)]
    worst = sign * math.fsum([*at_worst, -limit])
    enough = max(2 * worst, size)  # Twice, so that no rounding error decides.
    large = {n for n in integers if abs(terms[n][0]) > 2 * enough}
    if not large:
        return constraint
    summands: list[Formula] = []
    limit_parts = [limit]
    for n, (factor, term) in enumerate(terms):
        if isinstance(term, float):
            limit_parts.append(-factor * term)
            continue
        if n in large:
            factor = math.copysign(enough, factor)
            limit_parts += [-at_worst[n], factor * worst_ends[n]]
        summands.append(["*", factor, term])
    limit = math.fsum(limit_parts)
    lower, upper = (None, limit) if sign > 0 else (limit, None)
    return AddedConstraint(
        family=constraint.family, index=constraint.index, lower=lower, body=["+", *summands], upper=upper
    )


def has_big_m(constraint: AddedConstraint, is_integer: Callable[[str], bool], scaling: Scaling) -> bool:
    largest = _LARGEST_SAFE * scaling.of_constraint(constraint, widest_range=math.inf)
    return any(
        isinstance(term, str) and is_integer(term) and abs(factor) > largest
        for factor, term in constraint.terms
    )
