"""An instance as a study meets it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mecmodels.core.contract.problem import Outcome
from mecmodels.core.records.instance import Instance


@dataclass(frozen=True)
class Case:
    instance: Instance
    file: Path | None = None
    study: str | None = None
    parameters: dict[str, Any] = field(default_factory=dict)
    """The study file's name, and the point of its sweep."""
    label: Outcome | None = None
    """What a labelled data set holds on it."""
