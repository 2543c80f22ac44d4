"""What a study leaves beside its rows: `report.html`, the tables as CSV and LaTeX, and vector figures."""

import base64
from collections.abc import Mapping, Sequence
from pathlib import Path

from mecmodels.core.errors import warn
from mecmodels.core.records.result import Row
from mecmodels.plotting.style import rendered
from mecmodels.report.charts.figures import Chart, charts_of
from mecmodels.report.output.folder import ReportFolder
from mecmodels.report.output.reproduction import Origin, command_for, worst_rows
from mecmodels.report.rows import measured
from mecmodels.report.tabulation.latex import latex_of
from mecmodels.report.tabulation.overview import Overview
from mecmodels.report.tabulation.spreadsheets import comparisons_csv, summary_csv, sweep_csv
from mecmodels.report.tabulation.text import percent


def write_report(
    folder: ReportFolder,
    overview: Overview,
    origins: Mapping[str, Origin],
    metrics: Mapping[str | None, Sequence[str]],
) -> Path:
    """Return the page's path. `origins` is by run key, and `metrics` says what each study file's sweep draws."""
    rows = [row for section in overview.sections for row in section.rows]
    interrupted = overview.completeness.interrupted
    folder.add("summary.csv", summary_csv(rows, interrupted))
    folder.add("summary.tex", latex_of(overview).encode())
    if sweep := sweep_csv(rows, metrics, interrupted):
        folder.add("sweep.csv", sweep)
    if overview.comparisons:
        folder.add("comparisons.csv", comparisons_csv(overview.comparisons))
    figures, worst = [], []
    for number, section in enumerate(overview.sections, start=1):
        study, problem = section.rows[0].study, section.rows[0].problem
        _warn_of_unknown_metrics(section.rows, metrics.get(study, []))
        prefix = f"figures/{number}-{problem}" if study else f"figures/{problem}"
        figures.append(
            [_figure(chart, prefix, folder) for chart in charts_of(section.rows, metrics.get(study, []))]
        )
        worst.append([_worst(row, origins[row.run_key], folder) for row in worst_rows(section.rows)])
    versions = dict.fromkeys(item for row in rows for item in row.versions.items())
    page = overview.as_html("report.html.jinja", figures=figures, worst=worst, versions=versions)
    path = folder.add("report.html", page.encode(errors="backslashreplace"))
    # Another study's sweep and figures would pass for this one's. After Ctrl-C they may be this one's.
    return folder.write(remove_others=not interrupted)[path]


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
