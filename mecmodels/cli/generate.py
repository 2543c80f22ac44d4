"""`mecmodels generate`"""

from pathlib import Path
from typing import Annotated

import typer

import mecmodels
from mecmodels.cli import shared


def generate(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help="See 'mecmodels list problems'.")],
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="FILE|DIR", help="A .json or .json.gz file, or a folder."),
    ],
    preset: Annotated[str | None, typer.Option(metavar="P", help="See 'mecmodels list presets'.")] = None,
    changes: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a value of the preset.")
    ] = None,
    seed: shared.Seed = 0,
    count: Annotated[int, typer.Option(metavar="N", min=1, help="How many, with consecutive seeds.")] = 1,
) -> None:
    """Draw seeded instances."""
    from mecmodels.formats.json import is_json_name, require_json_name
    from mecmodels.formats.records import require_same_kind

    values = shared.assignments("--set", changes, reserved=("problem", "preset", "seed"))
    to_file = is_json_name(output) and not output.is_dir()
    if to_file and count > 1:
        raise mecmodels.InputError(f"--count {count} needs a folder for -o, not the file {output}")
    if "name" in values and not to_file:
        raise mecmodels.InputError("--set name needs a single file for -o")
    if output.suffix[1:].isalpha() and not output.is_dir():
        require_json_name(output)
    for offset in range(count):
        instance = mecmodels.generate(problem, preset, seed + offset, **values)
        path = output if to_file else output / f"{instance.name}.json"
        require_same_kind(path, "an instance")
        instance.save(path)
        print(path)
