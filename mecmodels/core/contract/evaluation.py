"""An evaluator's verdict on a solution."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from mecmodels.core.arrays import Bools, Floats, Ints

ACCEPTED = 1e-6
"""The largest violation of a feasible solution."""

STRICT = 1e-9
"""The largest violation of a solution that we return, or that may contradict a bound."""

Metrics = dict[str, float | Floats]


@dataclass(frozen=True)
class Violation:
    constraint: str
    index: int | tuple[int, ...]
    amount: float
    """In units of the constraint's own scale; 1 for a broken yes-or-no condition."""
    message: str


@dataclass(frozen=True)
class Evaluation:
    objective: float | None
    """None where the solution leaves it undefined."""
    violations: tuple[Violation, ...]
    """Those beyond `ACCEPTED`."""
    max_violation: float
    metrics: Metrics
    tolerated: tuple[Violation, ...] = ()
    """Those from `STRICT` to `ACCEPTED`."""
    variables: Metrics = field(default_factory=dict)
    """The values of an extension's own variables."""

    @classmethod
    def of(cls, objective: float, excesses: list[Violation], metrics: Metrics) -> "Evaluation":
        """Build a verdict from every positive excess, however small."""
        violations = tuple(excess for excess in excesses if excess.amount > ACCEPTED)
        if not math.isfinite(objective) and not violations:
            violations = (Violation("objective", 0, 1.0, "the objective is not a finite number"),)
        worst = max((excess.amount for excess in (*excesses, *violations)), default=0.0)
        tolerated = tuple(excess for excess in excesses if STRICT < excess.amount <= ACCEPTED)
        value = float(objective) if math.isfinite(objective) else None
        metrics = {
            name: np.asarray(m, dtype=float) if np.ndim(m) else float(m) for name, m in metrics.items()
        }
        return cls(value, violations, worst, metrics, tolerated)

    @property
    def feasible(self) -> bool:
        return not self.violations


def exceeding(constraint: str, amounts: Floats | Bools, describe: Callable[..., str]) -> Iterator[Violation]:
    """One violation for each entry of `amounts` that is positive, or NaN; `describe` receives its indices."""
    excess = np.asarray(amounts, dtype=float)
    for index in np.argwhere(~(excess <= 0)).tolist():
        where, amount = index[0] if len(index) == 1 else tuple(index), float(excess[tuple(index)])
        yield Violation(constraint, where, 1.0 if math.isnan(amount) else amount, describe(*index))


def repeated(field: str, listed: Ints, noun: str) -> Iterator[Violation]:
    """One violation for each index that a list holds more than once."""
    times = np.bincount(listed)
    return exceeding("listed_once", times > 1, lambda i: f"{noun} {i} is in {field} {times[i]} times")
