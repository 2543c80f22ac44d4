"""The scored outcome of one method on one instance."""

from enum import StrEnum
from typing import Any, Literal

from pydantic import Field

from mecmodels.core.contract.gap import Sense
from mecmodels.core.deadline import StoppedBy
from mecmodels.core.records.instance import Solution
from mecmodels.core.records.record import FORMAT, Record
from mecmodels.core.wording.text import html_facts

COMPLETED = "+completed"
"""After a method's name: its discrete decisions, with the continuous ones at their optimum."""
SHORT_COMPLETION = "our completion of the continuous decisions"
"""A reason with these words says that it failed, or was cut short."""


class Status(StrEnum):
    """What a run has established. Each member equals its name in lower case, such as "optimal".

    Attributes
    ----------
    OPTIMAL
        The solution is checked, and its gap is within the tolerance.
    FEASIBLE
        The solution is checked, with no such proof.
    INFEASIBLE
        Proved: there is no solution.
    UNKNOWN
        No solution and no proof. A heuristic that fails reports this, never `INFEASIBLE`.
    ERROR
        The method failed, or its solution did not pass the evaluator.
    SKIPPED
        In a study: the method does not apply to this variant or size. `solve` refuses such a method.
    proved
        Whether it is `OPTIMAL` or `INFEASIBLE`.

    Examples
    --------
    >>> status = mec.solve("io-interference-u12-0").status
    >>> assert status == "optimal" and status.proved
    """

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
    """One method's answer on one instance, scored by the evaluator. `solve` returns one.

    Attributes
    ----------
    problem, instance
        Their names.
    method, algorithm
        The label, and the method that it stands for if that differs.
    status
        A `Status`.
    stopped_by
        None, "time-limit" or "interrupt". It is kept apart from the status.
    reason
        Why there is no solution or no proof. For "infeasible", the users or the added constraints at fault.
    route
        Under an extension: whether our engine or a general solver made the proof, and why.
    sense
        "min" or "max".
    objective, metrics
        What the evaluator computes from `solution`: the objective, and its parts in physical units.
    bound
        A valid bound on the optimum of the problem as stated, or None. Heuristics give none.
    gap, tolerance
        The relative gap from `objective` to `bound`, and the largest that counts as optimal.
    solution
        The decisions, as a `Solution`; or None.
    variables
        The values of an extension's own variables, as numbers and arrays by their names.
    max_violation
        The solution's largest constraint violation.
    continuous
        Who set a heuristic's continuous decisions: "own" for its own rule, and "completed" for their optimum.
    seconds
        Solving time, without imports and compilation; None for a solution made elsewhere.
    trace
        The columns `seconds`, `objective`, `bound` and `gap` of a run of `exact`; empty if that was brief.
    time_limit, seed, options
        The run's settings.
    checksum, versions
        The instance's checksum, and the versions of the software.
    inputs
        The files and environment variables that an own method has read, with a hash of each.

    Examples
    --------
    >>> result = mec.solve("io-interference-u12-0")
    >>> print(result.status, result.objective, result.metrics["scheduled_users"])
    >>> result.save("result.mat")
    """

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
    tolerance: float
    max_violation: float | None = Field(default=None, repr=False)
    solution: Solution | None = Field(default=None, repr=False)
    metrics: dict[str, Any] = Field(default_factory=dict, repr=False)
    variables: dict[str, Any] = Field(default_factory=dict, repr=False)
    time_limit: float | None = Field(repr=False)
    seed: int = Field(repr=False)
    options: dict[str, Any] = Field(repr=False)
    checksum: str = Field(repr=False)
    versions: dict[str, str] = Field(repr=False)
    inputs: dict[str, str] = Field(default_factory=dict, repr=False)

    algorithm: str | None = Field(default=None, repr=False)
    continuous: Literal["completed", "own"] | None = Field(default=None, repr=False)
    route: str | None = Field(default=None, repr=False)
    trace: dict[str, list[float | None]] = Field(default_factory=dict, repr=False)

    def _repr_html_(self) -> str:
        shown = (
            "instance",
            "method",
            "status",
            "stopped_by",
            "reason",
            "route",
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
