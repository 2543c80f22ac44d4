"""`mecmodels library`"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import mecmodels
from mecmodels.cli import shared

if TYPE_CHECKING:
    from mecmodels.library import Library

app = typer.Typer(
    no_args_is_help=True, rich_markup_mode=None, help="Verify the benchmark library, or improve it."
)

Folder = Annotated[
    Path | None, typer.Option(metavar="DIR", help="A copy of the library, in place of the installed one.")
]


@app.command()
def verify(
    targets: Annotated[
        list[str] | None, typer.Argument(metavar="[SUITE|NAME]...", help="By default all.")
    ] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="For each proof; 0 checks only what is stored.")
    ] = 300,
    folder: Folder = None,
) -> None:
    """Check every checksum and solution, and repeat every proof."""
    from mecmodels.harness.progress import Display
    from mecmodels.library.curation import complaints_about

    library, complaints = _library(folder), list[str]()
    names = {name: None for target in targets or ["all"] for name in library.suites.get(target, [target])}
    with Display(len(names), shown=True) as display:
        for name in names:
            complaints += complaints_about(library, name, time_limit)
            display.count(library.instance(name))
    print(
        *(f"FAILED: {complaint}" for complaint in complaints),
        f"{len(names)} instances, {len(complaints)} failures",
        sep="\n",
    )
    shared.leave(interrupted=False, failed=bool(complaints))


@app.command()
def record(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A library instance.")],
    solution: Annotated[
        Path | None, typer.Argument(metavar="[SOLUTION]", help="A solution file; without one, run --method.")
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="M", help="The method to run, or to credit with the solution.")
    ] = "exact",
    time_limit: shared.TimeLimit = 600,
    folder: Folder = None,
) -> None:
    """Record a better solution or bound. Bounds come only from running our own methods."""
    from mecmodels.library import curation

    library = _library(folder)
    before, instance = library.entry(name), library.instance(name)
    if solution is None:
        result = mecmodels.solve(instance, method, time_limit=time_limit)
    else:
        result = curation.given_result(instance, solution, "a solution file" if method == "exact" else method)
    after = curation.record(library, name, [result])
    changed = {
        key: f"{old} -> {new}" for (key, old), (_, new) in zip(before, after, strict=True) if old != new
    }
    shared.print_facts(
        dict(changed) or {"unchanged": "the library already holds as good a solution and bound"}
    )
    print(f"library: {library.folder}", file=sys.stderr)


def _library(folder: Path | None) -> "Library":
    from mecmodels.library import LIBRARY, Library

    library = LIBRARY if folder is None else Library(folder)
    if not library.entries:
        raise mecmodels.InputError(f"{library.folder}: holds no library.csv")
    return library
