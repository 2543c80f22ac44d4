"""The library's table, and the files that it lists."""

import csv
import gzip
import json
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal

from mecmodels.core.errors import InputError, unknown_name
from mecmodels.core.files import naming, read_whole, write_whole
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.core.records.record import Record
from mecmodels.core.runtime.threads import cached_property
from mecmodels.core.wording.table import csv_bytes
from mecmodels.registry import problem_named

TIERS = ("tiny", "small", "medium", "large", "open")


class Entry(Record):
    """One line of `library.csv`."""

    name: str
    version: int
    """Of the instance's data. A released instance never changes, so a correction gets a new name and number."""
    problem: str
    tier: str
    size: str
    binds: str | None
    """The resource that the instance was made to exhaust."""
    quick: bool
    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    objective: float | None
    bound: float | None
    proved_by: str | None
    """Methods, separated by spaces."""
    found_by: str | None
    seconds: float
    reason: str | None
    checksum: str
    recipe: str
    """The command that generates it."""
    certified: bool = False
    """Whether the checker has accepted a certificate of its optimum, or of its infeasibility."""


class Library:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @cached_property
    def entries(self) -> dict[str, Entry]:
        if not (table := self.folder / "library.csv").exists():
            return {}
        with naming(table), table.open(encoding="utf-8", newline="") as file:
            lines = [{name: _text(cell) for name, cell in line.items()} for line in csv.DictReader(file)]
            return {entry.name: entry for entry in map(Entry.from_fields, lines)}

    @cached_property
    def by_checksum(self) -> dict[str, Entry]:
        return {entry.checksum: entry for entry in self.entries.values()}

    @cached_property
    def suites(self) -> dict[str, list[str]]:
        """`quick`, each problem's proved instances, each tier, and `all`."""
        entries = self.entries.values()
        suites = {"quick": [entry.name for entry in entries if entry.quick]}
        for problem in dict.fromkeys(entry.problem for entry in entries):
            suites[problem] = [e.name for e in entries if e.problem == problem and e.tier != "open"]
        for tier in TIERS:
            suites[tier] = [entry.name for entry in entries if entry.tier == tier]
        return suites | {"all": list(self.entries)}

    def entry(self, name: str) -> Entry:
        if name not in self.entries:
            raise unknown_name(
                "file or library instance", name, self.entries, listed_by="mecmodels list instances"
            )
        return self.entries[name]

    def instance(self, name: str) -> Instance:
        entry = self.entry(name)
        with naming(path := self.path(entry, ".json.gz")):
            return problem_named(entry.problem).instance_type(**_fields_in(path))

    def solution(self, entry: Entry, instance: Instance) -> Solution | None:
        if entry.objective is None:
            return None
        with naming(path := self.path(entry, ".solution.json.gz")):
            solution = problem_named(entry.problem).solution_type.within(instance.sizes, _fields_in(path))
            solution.require_fit(instance)
        return solution

    def path(self, entry: Entry, suffix: str) -> Path:
        return self.folder / entry.problem / f"{entry.name}{suffix}"

    def write(self, changed: Iterable[Entry]) -> None:
        """Add or replace entries, in `library.csv` and `library.solu`."""
        entries = self.entries | {entry.name: entry for entry in changed}
        lines = (list(dict(entry).values()) for entry in entries.values())
        write_whole(self.folder / "library.csv", csv_bytes(list(Entry.model_fields), lines))
        write_whole(self.folder / "library.solu", "".join(map(_solu_lines, entries.values())).encode())
        for name in ("entries", "by_checksum", "suites"):
            vars(self).pop(name, None)


def _fields_in(path: Path) -> dict[str, Any]:
    """We have written these files ourselves, so they need none of the leniency that users' files get."""
    try:
        fields = dict(json.loads(gzip.decompress(read_whole(path))))
    except (ValueError, TypeError, EOFError, zlib.error) as error:
        raise InputError(f"is damaged: {error}") from None
    return {name: value for name, value in fields.items() if name not in ("format", "problem")}


def _text(cell: str) -> str | None:
    return cell.removeprefix("'") or None


def _solu_lines(entry: Entry) -> str:
    if entry.status == "infeasible":
        return f"=inf= {entry.name}\n"
    if entry.status == "optimal":
        values = {"opt": entry.objective}
    else:
        values = {"best": entry.objective, "bestdual": entry.bound}
    return "".join(f"={tag}= {entry.name} {value!r}\n" for tag, value in values.items() if value is not None)


_IN_WHEEL = Path(__file__).parent / "instances"
LIBRARY = Library(_IN_WHEEL if _IN_WHEEL.is_dir() else Path(__file__).parents[2] / "instances")
