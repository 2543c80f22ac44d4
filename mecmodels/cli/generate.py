"""`mecmodels generate`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import mecmodels
from mecmodels.cli import shared
from mecmodels.core.errors import InputError, warn

if TYPE_CHECKING:
    from mecmodels.core.instance import Instance

_MOST_STACKED_NUMBERS = 60_000_000


def generate(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help="See 'mecmodels list problems'.")],
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="FILE|DIR", help="A .json, .json.gz, .mat or .npz file, or a folder."
        ),
    ],
    preset: Annotated[str | None, typer.Option(metavar="P", help="See 'mecmodels list presets'.")] = None,
    changes: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a value of the preset.")
    ] = None,
    seed: shared.Seed = 0,
    count: Annotated[
        int,
        typer.Option(
            metavar="N", min=1, max=10**6, help="How many, with consecutive seeds; .npz and .mat stack them."
        ),
    ] = 1,
    label: Annotated[
        bool, typer.Option("--label", help="Add the optimal decisions, to a .npz or .mat file.")
    ] = False,
    time_limit: shared.TimeLimit = 60,
    jobs: shared.Jobs = 1,
    scheduler: shared.Scheduler = None,
    sites: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Real sites: latitude and longitude, or x and y.")
    ] = None,
    user_positions: Annotated[Path | None, typer.Option(metavar="CSV", help="Real users, likewise.")] = None,
    near: Annotated[
        str | None, typer.Option(metavar="LAT,LON", help="The centre for --nearest; or X,Y.")
    ] = None,
    nearest: Annotated[
        int | None, typer.Option(metavar="N", help="Use only the N sites nearest the centre.")
    ] = None,
) -> None:
    """Draw seeded instances, or a labelled data set."""
    from mecmodels.formats.documents import require_known_suffix, suffix_of
    from mecmodels.formats.records import require_same_kind

    values: dict[str, Any] = shared.assignments("--set", changes, reserved=("problem", "preset", "seed"))
    real = {
        "sites": sites,
        "user_positions": user_positions,
        "near": near and near.split(","),
        "nearest": nearest,
    }
    values |= {name: value for name, value in real.items() if value is not None}
    suffix = None if output.is_dir() else suffix_of(output)
    if "name" in values and (count > 1 or not suffix):
        raise InputError("--set name needs a single instance, and a file for -o")
    instances = (mecmodels.generate(problem, preset, seed + offset, **values) for offset in range(count))
    if label or (count > 1 and suffix in (".npz", ".mat")):
        _require_room(output, first := next(instances), count)
        _stack(
            output,
            [first, *instances],
            label,
            {"time_limit": time_limit, "jobs": jobs, "scheduler": scheduler},
        )
        return
    if suffix and count > 1:
        raise InputError(f"--count {count} needs a folder for -o, or a .npz or .mat file, not {output}")
    if output.suffix[1:].isalpha() and not output.is_dir():
        require_known_suffix(output)
    for instance in instances:
        path = output if suffix else output / f"{instance.name}.json"
        require_same_kind(path, "an instance")
        instance.save(path)
        print(path)


def _require_room(output: Path, first: "Instance", count: int) -> None:
    import numpy as np

    from mecmodels.formats.dataset import require_dataset_name
    from mecmodels.formats.files import require_writable
    from mecmodels.formats.records import require_same_kind

    require_dataset_name(output)
    if count * sum(np.size(value) for _, value in first) > _MOST_STACKED_NUMBERS:
        raise InputError(
            f"--count {count}: a data set holds at most {_MOST_STACKED_NUMBERS:,} numbers; split it by --seed"
        )
    require_same_kind(output, "a data set")
    require_writable(output)


def _stack(output: Path, instances: list["Instance"], label: bool, how: dict[str, Any]) -> None:
    """After Ctrl-C, the labels that are done are written."""
    study = mecmodels.validate(instances, "exact", progress=True, **how) if label else None
    if study is None:
        mecmodels.save_dataset(output, instances)
    elif study.rows:
        done = {row.instance for row in study.rows}
        mecmodels.save_dataset(
            output, [instance for instance in instances if instance.name in done], study.rows
        )
        if unproved := sum(not row.status.proved for row in study.rows):
            warn(f"{unproved} labels are not proved optimal; see status and gap")
    if study is None or study.rows:
        print(output)
    shared.leave(interrupted=bool(study and study.interrupted), failed=bool(study and study.failures))
