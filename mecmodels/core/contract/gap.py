"""How much worse one objective value is than another."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

_NEGLIGIBLE = 1e-12


class Sense(StrEnum):
    MIN = "min"
    MAX = "max"

    @property
    def sign(self) -> int:
        """Multiply by this, and lower is better."""
        return 1 if self is Sense.MIN else -1

    def best(self, values: Iterable[float | None]) -> float | None:
        return min((v for v in values if v is not None), key=lambda v: self.sign * v, default=None)

    def worst(self, values: Iterable[float | None]) -> float | None:
        return max((v for v in values if v is not None), key=lambda v: self.sign * v, default=None)


@dataclass(frozen=True)
class GapScale:
    """Measures the objective values of one instance against each other."""

    sense: Sense
    scale: float
    """The objective's natural size. A difference below 1e-12 of it is 0."""
    unit: float | None = None
    """What gaps are divided by, if not by the size of their reference."""

    def gap(self, value: float | None, reference: float | None) -> float | None:
        """How much worse `value` is. Never clipped; None if there is nothing to divide by."""
        if value is None or reference is None:
            return None
        worse_by = self.sense.sign * (value - reference)
        if abs(worse_by) <= _NEGLIGIBLE * self.scale:
            return 0.0
        return worse_by / self._size(reference) if self._size(reference) else None

    def beats(self, value: float, bound: float, tolerance: float) -> bool:
        """Whether `value` is better than `bound` allows.

        A loose `tolerance` excuses an early stop, never an invalid bound, so at most 1e-4 of it counts.
        """
        allowed = min(max(tolerance, 1e-9), 1e-4) * self._size(bound)
        return self.sense.sign * (bound - value) > max(allowed, _NEGLIGIBLE * self.scale)

    def _size(self, reference: float) -> float:
        return abs(reference) if self.unit is None else self.unit
