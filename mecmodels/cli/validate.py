"""`mecmodels validate`"""

from pathlib import Path
from typing import Annotated

import typer

import mecmodels
from mecmodels.cli import shared


def validate(
    targets: Annotated[
        list[str] | None, typer.Argument(metavar="[SUITE|FILE|DIR]...", help="By default the suite 'quick'.")
    ] = None,
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--method", metavar="M", help="Repeatable; by default every heuristic. 'exact' always runs."
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write results.jsonl and summary.csv.")
    ] = None,
    solver: shared.Solver = None,
    formulation: shared.Formulation = None,
    time_limit: shared.TimeLimit = 60,
    gap: shared.Gap = None,
    seed: shared.Seed = 0,
    options: shared.Options = None,
) -> None:
    """Measure methods against proven optima, and print the gap table."""
    study = mecmodels.validate(
        targets or "quick",
        methods or None,
        out=out,
        time_limit=time_limit,
        gap=gap,
        seed=seed,
        progress=True,
        **shared.method_options(options, solver=solver, formulation=formulation),
    )
    print(study)
    shared.leave(interrupted=study.interrupted, failed=bool(study.failures))
