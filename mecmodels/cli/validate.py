"""`mecmodels validate`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

import mecmodels
from mecmodels.cli import shared


def validate(
    targets: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SUITE|FILE|DIR]...",
            help="Also study files (.toml) and library names. By default the suite 'quick'.",
        ),
    ] = None,
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--method",
            metavar="M",
            help="One of ours, or file.py:function. Repeatable; by default 'exact' and every heuristic.",
        ),
    ] = None,
    solutions: Annotated[
        list[Path] | None,
        typer.Option(metavar="DIR", help="Score the solutions in this folder, named like their instances."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write the rows and the report here; run again to resume."),
    ] = None,
    jobs: shared.Jobs = 1,
    scheduler: shared.Scheduler = None,
    solver: shared.Solver = None,
    formulation: shared.Formulation = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds for each run [default: 60].")
    ] = None,
    gap: shared.Gap = None,
    seed: shared.Seed = 0,
    options: shared.Options = None,
) -> None:
    """Measure methods against proven optima, and print the gap table."""
    study = mecmodels.validate(
        targets or "quick",
        methods or None,
        solutions=solutions or (),
        out=out,
        jobs=jobs,
        scheduler=scheduler,
        time_limit=... if time_limit is None else time_limit,
        gap=gap,
        seed=seed,
        progress=True,
        **shared.method_options(options, solver=solver, formulation=formulation),
    )
    print(study)
    if out is not None:
        print(f"report: {out / 'report.html'}", file=sys.stderr)
    shared.leave(interrupted=study.interrupted, failed=bool(study.failures))
