"""What a study leaves beside its rows: `report.html`, the tables as CSV and LaTeX, and vector figures."""

import base64
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2

from mecmodels.core.errors import warn
from mecmodels.core.result import Row
from mecmodels.plotting.style import rendered
from mecmodels.report import tables
from mecmodels.report.figures import Chart, charts_of
from mecmodels.report.folder import ReportFolder
from mecmodels.report.latex import latex_table
from mecmodels.report.reproduction import Origin, command_for, worst_rows
from mecmodels.report.spreadsheets import summary_csv, sweep_csv
from mecmodels.report.summary import measured, sections
from mecmodels.report.text import percent

_MOST_FAILURES = 100


def write_report(
    folder: ReportFolder,
    rows: Sequence[Row],
    completeness: tables.Completeness,
    origins: Mapping[str, Origin],
    metrics: Mapping[str | None, Sequence[str]],
) -> Path:
    """Return the page's path. `origins` is by run key, and `metrics` says what each study file's sweep draws."""
    folder.add("summary.csv", summary_csv(rows, completeness.interrupted))
    if sweep := sweep_csv(rows, metrics, completeness.interrupted):
        folder.add("sweep.csv", sweep)
    latex, parts = [], []
    for number, section in enumerate(sections(rows), start=1):
        study, problem = section[0].study, section[0].problem
        _warn_of_unknown_metrics(section, metrics.get(study, []))
        headline, grids = tables.headline(section), list(tables.tables_of(section))
        caveats = list(tables.caveats_on(section))
        latex.append(latex_table(" ".join([f"{headline}.", *completeness.warnings(), *caveats]), grids[0]))
        prefix = f"figures/{number}-{problem}" if study else f"figures/{problem}"
        parts.append(
            {
                "headline": headline,
                "tables": grids,
                "notes": [*caveats, *tables.notes_on(section)],
                "figures": [
                    _figure(chart, prefix, folder) for chart in charts_of(section, metrics.get(study, []))
                ],
                "worst": [_worst(row, origins[row.run_key], folder) for row in worst_rows(section)],
            }
        )
    folder.add("summary.tex", "\n".join(latex).encode(errors="backslashreplace"))
    page = folder.add("report.html", _page(rows, parts, completeness).encode(errors="backslashreplace"))
    # Another study's sweep and figures would pass for this one's. After Ctrl-C they may be this one's.
    folder.write(remove_others=not completeness.interrupted)
    return page


def _warn_of_unknown_metrics(rows: Sequence[Row], metrics: Sequence[str]) -> None:
    scored = next((row for row in rows if row.metrics), None)
    for metric in metrics:
        if scored and measured(scored, metric) is None:
            warn(f"{scored.study}: no metric {metric}; choose from objective, {', '.join(scored.metrics)}")


def _figure(chart: Chart, prefix: str, folder: ReportFolder) -> dict[str, str]:
    svg = rendered(chart.figure, "svg")
    folder.add(f"{prefix}-{chart.name}.svg", svg)
    folder.add(f"{prefix}-{chart.name}.pdf", rendered(chart.figure, "pdf"))
    return {"caption": chart.caption, "source": f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"}


def _worst(row: Row, origin: Origin, folder: ReportFolder) -> dict[str, str]:
    return {
        "method": row.method,
        "instance": row.instance or row.checksum[:12],
        "gap": str(row.status) if row.gap_to_best is None else percent(row.gap_to_best),
        "command": command_for(row, origin, folder),
    }


def _page(rows: Sequence[Row], parts: list[dict[str, Any]], completeness: tables.Completeness) -> str:
    loader = jinja2.PackageLoader("mecmodels.report", ".")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    failures = tables.failures_in(rows)
    return environment.get_template("report.html.jinja").render(
        sections=parts,
        notes=completeness.notes(),
        failures=failures[:_MOST_FAILURES],
        failure_count=len(failures),
        versions=dict.fromkeys(item for row in rows for item in row.versions.items()),
        runs=len(rows),
    )
