"""The scored outcome of one method on one instance."""

from enum import StrEnum
from typing import Any, Literal

from pydantic import Field

from mecmodels.core.deadline import StoppedBy
from mecmodels.core.gap import Sense
from mecmodels.core.instance import Solution
from mecmodels.core.record import FORMAT, Record
from mecmodels.core.text import html_facts

COMPLETED = "+completed"
"""After a method's name: its discrete decisions, with the continuous ones at their optimum."""


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"
    ERROR = "error"
    SKIPPED = "skipped"

    @property
    def proved(self) -> bool:
        return self in (Status.OPTIMAL, Status.INFEASIBLE)


class Result(Record):
    """`objective` and `metrics` are the evaluator's; `bound` is valid for the problem as stated."""

    problem: str
    instance: str | None
    method: str
    status: Status
    stopped_by: StoppedBy | None = None
    reason: str | None = None
    sense: Sense
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    seconds: float | None = 0.0
    """None for a solution that was made elsewhere."""
    tolerance: float
    max_violation: float | None = Field(default=None, repr=False)
    solution: Solution | None = Field(default=None, repr=False)
    metrics: dict[str, Any] = Field(default_factory=dict, repr=False)
    time_limit: float | None = Field(repr=False)
    seed: int = Field(repr=False)
    options: dict[str, Any] = Field(repr=False)
    checksum: str = Field(repr=False)
    versions: dict[str, str] = Field(repr=False)
    inputs: dict[str, str] = Field(default_factory=dict, repr=False)
    """The files and environment variables that a user's method has read, with a hash of each."""

    algorithm: str | None = Field(default=None, repr=False)
    """The method's own name, where `method` is a label."""
    continuous: Literal["completed", "own"] | None = Field(default=None, repr=False)
    """Whether we set the continuous decisions to their optimum, or the method set them by a rule of its own."""
    trace: dict[str, list[float | None]] = Field(default_factory=dict, repr=False)
    """The columns `seconds`, `objective`, `bound` and `gap` of a run of `exact`; empty if that was brief."""

    def _repr_html_(self) -> str:
        shown = (
            "instance",
            "method",
            "status",
            "stopped_by",
            "reason",
            "objective",
            "bound",
            "gap",
            "seconds",
        )
        return html_facts({name: getattr(self, name) for name in shown} | self.metrics)

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT} | super().to_dict()


class Row(Result):
    """A result beside the others on its instance. The true gap lies from `gap_to_best` to `gap_to_bound`."""

    size: str = Field(repr=False)
    users: int = Field(repr=False)
    """Or jobs, or devices."""
    study: str | None = None
    parameters: dict[str, Any] = Field(default_factory=dict)
    """The study file's name, and the point of its sweep."""
    repeat: int = Field(default=0, repr=False)
    repeats: int = Field(default=1, repr=False)
    """Which of how many runs of this method on this instance it is, from 0."""
    run_key: str = Field(repr=False)
    """A hash of the instance, the method and its settings, by which a resumed study finds the row."""
    best_status: Status
    """Of the instance, by all that is known."""
    best: float | None
    best_bound: float | None
    gap_to_best: float | None
    gap_to_bound: float | None
    metric_gaps: dict[str, float | None] = Field(default_factory=dict)
    """Gaps to the best on parts of the objective, such as `radio_cost`."""
    contradiction: str | None = None
    note: str | None = None
