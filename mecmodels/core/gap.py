"""How much worse one objective value is than another."""

from collections.abc import Iterable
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


def gap(value: float | None, reference: float | None, sense: Sense, scale: float) -> float | None:
    """How much worse `value` is, divided by `|reference|`. Never clipped.

    A difference below 1e-12 of the problem's natural `scale` is 0; otherwise a zero reference gives None.
    """
    if value is None or reference is None:
        return None
    worse_by = sense.sign * (value - reference)
    if abs(worse_by) <= _NEGLIGIBLE * scale:
        return 0.0
    return worse_by / abs(reference) if reference else None


def beats(value: float, bound: float, sense: Sense, scale: float, tolerance: float) -> bool:
    """Whether `value` is better than `bound` allows.

    A loose `tolerance` excuses an early stop, never an invalid bound, so at most 1e-4 of it counts.
    """
    allowed = min(max(tolerance, 1e-9), 1e-4) * abs(bound)
    return sense.sign * (bound - value) > max(allowed, _NEGLIGIBLE * scale)
