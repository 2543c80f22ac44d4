"""What we tell a solver beside the model: where to start, and where to look."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple

from mecmodels.core.records.instance import Solution

TO_COMPLETE_THE_START = 0.2
"""The share of its time in which a solver looks for the rest of a start's values."""


class Scope(Enum):
    EVERYTHING = auto()
    PART_OF_START = auto()
    """The start's assignments, or fewer."""
    COMPLETION = auto()
    """Just the start's discrete decisions."""


@dataclass(frozen=True)
class Guidance:
    """Outside `Scope.EVERYTHING`, and with margins, the solver's bound holds only for what it was left to search."""

    start: Solution | None = None
    scope: Scope = Scope.EVERYTHING
    excluded: tuple[Solution, ...] = ()
    """Discrete decisions that are proved infeasible."""
    margins: Mapping[int, float] = field(default_factory=dict)
    """By how much to tighten some constraints of the extension, so that noise cannot carry a solution past them."""
    known_value: float | None = None
    """The objective of a good solution under the extension."""


class Binaries(NamedTuple):
    """A solution's discrete decisions, as pairs of a model's variable and its value."""

    assignments: list[tuple[Any, int]]
    """Those for which 1 means that a task, a slot or a subcarrier is taken."""
    others: list[tuple[Any, int]]

    @property
    def all(self) -> list[tuple[Any, int]]:
        return self.assignments + self.others
