"""What a study leaves beside its rows: `report.html`, `summary.csv`, `summary.tex` and vector figures."""

import base64
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

import jinja2

from mecmodels.core.errors import warn
from mecmodels.core.result import Row, Status
from mecmodels.formats.files import write_whole
from mecmodels.formats.json import as_assignment
from mecmodels.formats.table import write_csv
from mecmodels.harness import tables
from mecmodels.harness.plan import Task
from mecmodels.harness.summary import Summary, grouped, mean_with_interval, measured, point_of, summarise
from mecmodels.library import LIBRARY
from mecmodels.problems import PROBLEMS, problem_named
from mecmodels.report.figures import Chart, charts_of
from mecmodels.report.latex import latex_table
from mecmodels.report.style import rendered

_WORST_PER_METHOD = 3
_MOST_FAILURES = 100


def write_report(
    folder: Path,
    rows: Sequence[Row],
    tasks: Mapping[str, Task],
    metrics: Mapping[Any, list[str]],
    with_figures: bool,
) -> None:
    """`tasks` is by the rows' keys, and `metrics` says what each study file's sweep draws."""
    groups = list(grouped(rows, lambda row: (row.study, row.problem)).values())
    for group in groups:
        for metric in metrics.get(group[0].study, []):
            if (scored := [row for row in group if row.metrics]) and measured(scored[0], metric) is None:
                warn(
                    f"{group[0].study}: no metric {metric}; choose from objective, {', '.join(scored[0].metrics)}"
                )
    _clear_outdated(folder)
    _write_tables(folder, groups, metrics)
    sections = []
    for number, group in enumerate(groups, start=1):
        charts = charts_of(group, metrics.get(group[0].study, [])) if with_figures else []
        prefix = f"{number}-{group[0].problem}" if group[0].study else group[0].problem
        sections.append(
            {
                "headline": tables.headline(group),
                "tables": list(tables.tables_of(group)),
                "notes": list(tables.notes_on(group)),
                "figures": [_saved(chart, folder / "figures" / f"{prefix}-{chart.name}") for chart in charts],
                "worst": [_reproduction(row, tasks[row.run_key], folder) for row in _worst(group)],
            }
        )
    failures, versions = (
        tables.failures_in(rows),
        {item: None for row in rows for item in row.versions.items()},
    )
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__, "."), autoescape=True, trim_blocks=True
    )
    page = environment.get_template("report.html.jinja").render(
        sections=sections,
        failures=failures[:_MOST_FAILURES],
        failure_count=len(failures),
        versions=versions,
        runs=len(rows),
    )
    write_whole(folder / "report.html", page.encode(errors="backslashreplace"))


def _clear_outdated(folder: Path) -> None:
    """Another study's sweep and figures would pass for this one's. Its rows stay, in `earlier.jsonl`."""
    ours = re.compile(rf"(\d+-)?({'|'.join(PROBLEMS)})-(gaps|size|profile|sweep-\d+-\d+)\.(svg|pdf)")
    for path in (
        folder / "sweep.csv",
        *(path for path in folder.glob("figures/*") if ours.fullmatch(path.name)),
    ):
        path.unlink(missing_ok=True)


def _write_tables(folder: Path, groups: list[list[Row]], metrics: Mapping[Any, list[str]]) -> None:
    header = [field.name for field in fields(Summary)]
    lines = ([*astuple(summary), group[0].study] for group in groups for summary in summarise(group))
    write_csv(folder / "summary.csv", [*header, "study"], lines)
    latex = (latex_table(tables.headline(group), next(tables.tables_of(group))) for group in groups)
    write_whole(folder / "summary.tex", "\n".join(latex).encode(errors="backslashreplace"))
    points = []
    for group in (group for group in groups if group[0].parameters):
        for (point, _), own in grouped(group, lambda row: (point_of(row), row.method)).items():
            for metric in metrics[group[0].study]:
                values = mean_with_interval(
                    [value for row in own if (value := measured(row, metric)) is not None]
                )
                points.append([group[0].study, point, *astuple(summarise(own)[0]), metric, *values])
    if points:
        write_csv(
            folder / "sweep.csv",
            ["study", "point", *header, "metric", "mean", "mean_low", "mean_high"],
            points,
        )


def _saved(chart: Chart, stem: Path) -> dict[str, str]:
    svg = rendered(chart.figure, "svg")
    write_whole(f"{stem}.svg", svg)
    write_whole(f"{stem}.pdf", rendered(chart.figure, "pdf"))
    return {"caption": chart.caption, "source": f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"}


def _worst(rows: list[Row]) -> list[Row]:
    """For each method, its failures and then its largest gaps."""

    def badness(row: Row) -> float:
        failed = row.status in (Status.ERROR, Status.UNKNOWN) and row.best_status is not Status.INFEASIBLE
        return float("inf") if failed or row.contradiction else row.gap_to_best or 0

    ranked = (
        sorted(own, key=badness, reverse=True) for own in grouped(rows, lambda row: row.method).values()
    )
    return [row for own in ranked for row in own[:_WORST_PER_METHOD] if badness(row) > row.tolerance]


def _reproduction(row: Row, task: Task, folder: Path) -> dict[str, str | None]:
    """A method that has no name on the command line is reproduced by checking the solution that it gave."""
    if entry := LIBRARY.by_checksum.get(row.checksum):
        target = entry.name
    else:
        task.case.instance.save(target := str(folder / "worst" / f"{row.checksum[:12]}.json.gz"))
    ours = row.method in problem_named(row.problem).methods
    method = row.method if ours else getattr(task.jobs[row.run_key].function, "spelling", None)
    if method:
        words = ["solve", target, "--method", method, *["--seed", str(row.seed)] * bool(row.seed)]
        words += ["--time-limit", f"{row.time_limit:g}"] if row.time_limit is not None else []
        for name, value in row.options.items():
            if value is not None:
                words += ["--option", as_assignment(name, value)]
    elif row.solution is not None:
        row.solution.save(solution := str(folder / "worst" / f"{row.run_key[:12]}.solution.json"))
        words = ["check", target, solution]
    else:
        words = ["solve", target, "--method", "FILE.py:FUNCTION"]
    return {
        "method": row.method,
        "instance": row.instance or row.checksum[:12],
        "gap": str(row.status) if row.gap_to_best is None else tables.percent(row.gap_to_best),
        "command": shlex.join(["mecmodels", *words]),
    }
