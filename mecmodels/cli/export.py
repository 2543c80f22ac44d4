"""`mecmodels export`"""

from pathlib import Path
from typing import Annotated

import typer

import mecmodels
from mecmodels.cli import shared


def export(
    instance: shared.InstanceFile,
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A model (.nl, .lp, .mps, .gms, .cip) or an instance (.json, .mat, .npz).",
        ),
    ],
    formulation: shared.Formulation = None,
) -> None:
    """Write an instance's model for another solver, or the instance in another format."""
    print(*mecmodels.export(instance, output, formulation), sep="\n")
