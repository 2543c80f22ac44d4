"""An instance as a study meets it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mecmodels.core.instance import Instance
from mecmodels.core.problem import Outcome


@dataclass(frozen=True)
class Case:
    instance: Instance
    file: Path | None = None
    study: str | None = None
    parameters: dict[str, Any] = field(default_factory=dict)
    """The study file's name, and the point of its sweep."""
    label: Outcome | None = None
    """What a labelled data set holds on it."""
