"""`mecmodels validate`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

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
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Run everything again; stored rows are kept aside.")
    ] = False,
    jobs: shared.Jobs = 1,
    scheduler: shared.Scheduler = None,
    solver: shared.Solver = None,
    formulation: shared.Formulation = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds for each run [default: 60].")
    ] = None,
    gap: shared.Gap = None,
    seed: Annotated[
        int, typer.Option(metavar="N", help="Each run's seed follows from this and its instance.")
    ] = 0,
    options: shared.Options = None,
) -> None:
    """Measure methods against proven optima, and print the gap table."""
    from mecmodels.harness.request import Request
    from mecmodels.harness.settings import Workers
    from mecmodels.harness.study import run_study

    request = Request(
        targets or ["quick"],
        methods or None,
        solutions=solutions or [],
        out=out,
        fresh=fresh,
        workers=Workers(jobs=jobs, scheduler=scheduler),
        time_limit=... if time_limit is None else time_limit,
        gap=gap,
        seed=seed,
        progress=True,
        options=shared.method_options(options, solver=solver, formulation=formulation),
    )
    print(study := run_study(request))
    if study.report is not None:
        print(f"report: {study.report}", file=sys.stderr)
    shared.leave(interrupted=study.interrupted, failed=bool(study.failures))
