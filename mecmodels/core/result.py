"""The scored outcome of one method on one instance."""

from enum import StrEnum
from typing import Any

from pydantic import Field

from mecmodels.core.deadline import StoppedBy
from mecmodels.core.gap import Sense
from mecmodels.core.instance import Solution
from mecmodels.core.record import FORMAT, Record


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
