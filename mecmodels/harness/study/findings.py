"""What a study returns."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mecmodels.core.result import Row
from mecmodels.report.comparison import Baselines, Comparison, against_baselines, compare_methods
from mecmodels.report.notes import Completeness, failures_in
from mecmodels.report.overview import Overview
from mecmodels.report.records import flat_record
from mecmodels.report.summary import Summary, summarise


@dataclass(frozen=True, repr=False)
class Study:
    """Print it for the gap table."""

    rows: list[Row]
    interrupted: bool
    reused: int = 0
    """How many of the rows were in the output folder already."""
    not_run: int = 0
    """How many runs an interrupt has left out."""
    report: Path | None = None
    baselines: Baselines = field(default_factory=dict)

    @property
    def summary(self) -> list[Summary]:
        return summarise(self.rows)

    @property
    def failures(self) -> list[str]:
        """Every contradiction and every error, in words."""
        return failures_in(self.rows)

    @property
    def ok(self) -> bool:
        return not self.failures and not self.interrupted

    @property
    def comparisons(self) -> list[Comparison]:
        """Each method against the baseline, at each size or point, with Holm's correction."""
        return against_baselines(self.rows, self.baselines)

    @property
    def overview(self) -> Overview:
        completeness = Completeness(len(self.rows), self.reused, self.not_run, self.interrupted)
        return Overview.of(self.rows, self.baselines, completeness)

    def compare(self, first: str, second: str) -> Comparison:
        """Two methods by their labels, paired by instance. A difference is the first's gap less the second's."""
        return compare_methods(self.rows, first, second)

    def records(self) -> list[dict[str, Any]]:
        """One flat dict for each row, as `pandas.DataFrame` takes them."""
        return [flat_record(row) for row in self.rows]

    def __repr__(self) -> str:
        return self.overview.as_text()

    def _repr_html_(self) -> str:
        return self.overview.as_html()
