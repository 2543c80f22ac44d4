"""All that is said of a study in words and tables. The terminal, notebooks, the page and LaTeX show the same."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jinja2

from mecmodels.core.records.result import Row
from mecmodels.core.wording.text import printable
from mecmodels.report.analysis.comparison import Baselines, Comparison, against_baselines
from mecmodels.report.rows import sections
from mecmodels.report.tabulation.notes import Completeness, caveats_on, failures_in, headline, notes_on
from mecmodels.report.tabulation.tables import Grid, tables_of
from mecmodels.report.tabulation.text import text_table

_MOST_FAILURES_AS_TEXT = 20


class Section(NamedTuple):
    rows: list[Row]
    headline: str
    tables: list[Grid]
    caveats: list[str]
    notes: list[str]


class Overview(NamedTuple):
    sections: list[Section]
    comparisons: list[Comparison]
    completeness: Completeness
    failures: list[str]

    @classmethod
    def of(cls, rows: Sequence[Row], baselines: Baselines, completeness: Completeness) -> "Overview":
        comparisons, parts = against_baselines(rows, baselines), []
        for own in sections(rows):
            paired = [c for c in comparisons if (c.study, c.problem) == (own[0].study, own[0].problem)]
            tables = list(tables_of(own, paired))
            parts.append(Section(own, headline(own), tables, list(caveats_on(own)), list(notes_on(own))))
        return cls(parts, comparisons, completeness, failures_in(rows))

    def as_text(self) -> str:
        blocks = []
        for section in self.sections:
            blocks.append(printable(section.headline))
            for table in section.tables:
                blocks += [
                    printable(table.caption),
                    text_table(table.header, table.lines, table.text_columns),
                ]
            blocks.append("\n".join(map(printable, section.caveats + section.notes)))
        failures = self.failures[:_MOST_FAILURES_AS_TEXT]
        if hidden := len(self.failures) - len(failures):
            failures.append(f"and {hidden} more")
        blocks.append("\n".join([*self.completeness.notes(), *(f"FAILED: {printable(f)}" for f in failures)]))
        return "\n\n".join(filter(None, blocks))

    def as_html(self, template: str = "overview.html.jinja", **extras: Any) -> str:
        loader = jinja2.PackageLoader("mecmodels.report", ".")
        environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
        return environment.get_template(template).render(overview=self, **extras)
