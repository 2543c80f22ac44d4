"""What a study returns."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mecmodels.core.records.result import Row
from mecmodels.report.analysis.comparison import Baselines, Comparison, against_baselines, compare_methods
from mecmodels.report.analysis.records import flat_record
from mecmodels.report.analysis.summary import Summary, summarise
from mecmodels.report.tabulation.notes import Completeness, failures_in
from mecmodels.report.tabulation.overview import Overview


@dataclass(frozen=True, repr=False)
class Study:
    """What `validate` has found. Print it for the gap table.

    Attributes
    ----------
    rows
        One for each run: a `Result` with further fields, such as `best`, `gap_to_best` and `gap_to_bound`.
    summary
        The gap table: a record for each method on each problem, with `method`, `mean_gap`, `median_gap`,
        `worst_gap`, `share_optimal`, `mean_seconds` and more. Gaps are fractions.
    comparisons
        A `Comparison` of each method with the baseline, at each size or point, with Holm's correction.
    baselines
        The label of each study file's baseline; under None, that of the other targets.
    ok
        Whether it ran to its end with no failures.
    failures
        Every contradiction and every error, in words.
    interrupted, not_run
        Whether Ctrl-C ended it, and how many runs that has left out.
    reused
        How many of the rows were in the output folder already.
    report
        The path of the HTML report, or None if there was no output folder.

    Examples
    --------
    >>> study = mec.validate("io-interference-u12-0", "greedy")
    >>> print(study.ok, study.summary[0].mean_gap, study.records()[0]["gap_to_best"])
    """

    rows: list[Row]
    interrupted: bool
    reused: int = 0
    not_run: int = 0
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
        """Test two methods against each other, paired by instance.

        Parameters
        ----------
        first, second
            Their labels. A difference is the first's gap less the second's.

        Returns
        -------
        A `Comparison`.
        """
        return compare_methods(self.rows, first, second)

    def records(self) -> list[dict[str, Any]]:
        """Flatten the rows, as `pandas.DataFrame` takes them.

        Returns
        -------
        One dict for each row. `method` is the label, and `gap_to_best` the table's gap.
        """
        return [flat_record(row) for row in self.rows]

    def __repr__(self) -> str:
        return self.overview.as_text()

    def _repr_html_(self) -> str:
        return self.overview.as_html()
