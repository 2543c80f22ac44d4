"""Flags that several commands share, and the values of KEY=VALUE flags."""

from collections.abc import Collection
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import mecmodels
from mecmodels.core.errors import InputError
from mecmodels.core.wording.key_values import parse_assignments

_RESERVED_OPTIONS = (
    *("instance", "instances", "method", "methods", "time_limit", "gap", "seed"),
    *("out", "progress", "jobs", "scheduler", "solutions"),
)


class Topic(StrEnum):
    PROBLEMS = "problems"
    METHODS = "methods"
    FORMULATIONS = "formulations"
    PRESETS = "presets"
    INSTANCES = "instances"
    SUITES = "suites"


def _register(files: list[Path] | None) -> list[Path]:
    for file in files or ():
        mecmodels.register(file)
    return files or []


Plugins = Annotated[
    list[Path] | None,
    typer.Option(
        "--plugin",
        metavar="FILE",
        callback=_register,
        help="A Python file that defines a problem. Repeatable.",
    ),
]
InstanceFile = Annotated[
    str, typer.Argument(metavar="INSTANCE", help="A .json, .json.gz, .mat or .npz file, or a library name.")
]
TimeLimit = Annotated[float | None, typer.Option(metavar="S", help="Seconds for each solve.")]
Gap = Annotated[
    float | None,
    typer.Option(
        metavar="G",
        help="The gap that counts as optimal [default: 1e-6; 1e-4 for harvesting and a nonlinear model].",
    ),
]
Seed = Annotated[int, typer.Option(metavar="N", help="The random seed.")]
Solver = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="For the method 'model': scip, highs, or an installed Pyomo solver."),
]
Formulation = Annotated[
    str | None, typer.Option(metavar="F", help="Which Pyomo model; see 'mecmodels list formulations'.")
]
Options = Annotated[
    list[str] | None, typer.Option("--option", metavar="KEY=VALUE", help="A method's own option.")
]
Jobs = Annotated[int, typer.Option(metavar="N", help="Local worker processes.")]
Threads = Annotated[
    int | None,
    typer.Option(metavar="N", help="For one hard instance [default: all cores; 1 beside other workers]."),
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]
LibraryFolder = Annotated[
    Path | None, typer.Option(metavar="DIR", help="A copy of the library, in place of the installed one.")
]
Extend = Annotated[
    list[str] | None,
    typer.Option(
        metavar="FUNCTION",
        help="Constraints or an objective: file.py:function, or ours, as in 'deadline(limit_s=1)'. Repeatable.",
    ),
]
Monotone = Annotated[
    bool,
    typer.Option(
        "--monotone", help="Your word that running a task locally never violates those constraints."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]

Sites = Annotated[
    Path | None,
    typer.Option(metavar="TABLE", help="Real sites, as CSV or .xlsx: latitude and longitude, or x and y."),
]
UserPositions = Annotated[Path | None, typer.Option(metavar="TABLE", help="Real users, likewise.")]
Columns = Annotated[
    str | None,
    typer.Option(metavar="ROLES", help="latitude=A,longitude=B or x=A,y=B: by name, or by number from 1."),
]
Unit = Annotated[
    str | None, typer.Option(metavar="U", help="Such as degrees, radians, metres, km or web-mercator.")
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="In a workbook or a zip file.")]
MergeWithin = Annotated[
    float | None,
    typer.Option(metavar="M", help="Rows this close are one site; 0 keeps every row [default: 5]."),
]


def changes(texts: list[str] | None) -> dict[str, Any]:
    """Those of `--set`, where a later value replaces an earlier one."""
    values: dict[str, Any] = {}
    for text in texts or []:
        values |= parse_assignments("--set", [text])
    return _unreserved("--set", values, ("problem", "preset", "seed"))


def _unreserved(flag: str, values: dict[str, Any], reserved: Collection[str]) -> dict[str, Any]:
    """`reserved` keys have flags of their own."""
    for key in values:
        if key in reserved:
            raise InputError(f"{flag} cannot set {key!r}; see --help for the flag that does")
    return values


def method_options(texts: list[str] | None, **flags: str | None) -> dict[str, Any]:
    """Those of `--option`, and those that have flags of their own."""
    given = {name: value for name, value in flags.items() if value is not None}
    return _unreserved("--option", parse_assignments("--option", texts or []), _RESERVED_OPTIONS) | given
