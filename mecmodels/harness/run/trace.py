"""How a long run's solution and bound have moved."""

from collections.abc import Callable
from typing import NamedTuple

from mecmodels.core.contract.problem import Outcome
from mecmodels.core.deadline import Deadline
from mecmodels.core.records.instance import Instance

FIRST_SAMPLE_SECONDS = 0.25
_SPACING = 0.05
"""The time between two samples, as a share of the time so far."""
_LONGEST_SPACING_SECONDS = 1.0
_OVERHEAD = 0.03
"""The most of a run's time that sampling may take."""
_FIRST_OVERHEAD = 0.2


class Sample(NamedTuple):
    seconds: float
    objective: float | None
    bound: float | None
    gap: float | None


Listener = Callable[[Sample], None]


class Tracer:
    """Asks a method for its present outcome whenever that polls the deadline and a sample is due.

    A method may be stopped at any poll, so its outcome is valid there.
    """

    def __init__(
        self,
        instance: Instance,
        deadline: Deadline,
        judge: Callable[[Outcome, float], Sample],
        listener: Listener | None,
    ) -> None:
        self._instance = instance
        self._deadline = deadline
        self._judge = judge
        self._listener = listener
        self._due = FIRST_SAMPLE_SECONDS
        self._samples: list[Sample] = []

    def follow(self, instance: Instance, snapshot: Callable[[], Outcome]) -> None:
        """A later search, or that of another instance, is only a step of the method, so it is not followed."""
        if instance is self._instance and self._deadline.on_poll is None:
            self._deadline.on_poll = lambda: self._sample_if_due(snapshot)

    def columns(self, last: Sample) -> dict[str, list[float | None]]:
        """Empty if the run ended before its first sample."""
        if not self._samples:
            return {}
        return dict(zip(Sample._fields, map(list, zip(*self._samples, last, strict=True)), strict=True))

    def _sample_if_due(self, snapshot: Callable[[], Outcome]) -> None:
        began = self._deadline.elapsed
        if began < self._due:
            return
        self._due = float("inf")  # The snapshot may poll too.
        has_sampled = bool(self._samples)
        sample = self._judge(snapshot(), began)
        if not has_sampled or sample[1:] != self._samples[-1][1:]:
            self._samples.append(sample)
        if self._listener:
            self._listener(sample)
        cost = self._deadline.elapsed - began
        # A first sample may have imports to make, and says little about the next.
        overhead = _OVERHEAD if has_sampled else _FIRST_OVERHEAD
        self._due = began + max(min(_SPACING * began, _LONGEST_SPACING_SECONDS), cost / overhead)
