"""Each method's worst runs, with the command that repeats each."""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from mecmodels.core.records.instance import Instance
from mecmodels.core.records.result import Row, Status
from mecmodels.core.wording.shell import command_line
from mecmodels.io.codecs.json import as_assignment, json_bytes
from mecmodels.library import LIBRARY
from mecmodels.registry.registering import FILES
from mecmodels.report.output.folder import ReportFolder
from mecmodels.report.rows import by_method, finished, spelled
from mecmodels.report.tabulation.notes import loose_tolerance

_WORST_PER_METHOD = 3


class Origin(NamedTuple):
    """What it takes to repeat a run, beside its row."""

    instance: Instance
    spelling: str | None
    """How `--method` names the method, if it can."""
    options: Mapping[str, Any]


def worst_rows(rows: Sequence[Row]) -> list[Row]:
    """For each method, its failures and then its largest gaps."""
    worst = []
    for own in by_method(finished(rows)).values():
        ranked = sorted(own, key=_badness, reverse=True)[:_WORST_PER_METHOD]
        worst += [row for row in ranked if _badness(row) > row.tolerance]
    return worst


def _badness(row: Row) -> float:
    failed = row.status in (Status.ERROR, Status.UNKNOWN) and row.best_status is not Status.INFEASIBLE
    return math.inf if failed or row.contradiction else row.gap_to_best or 0


def command_for(row: Row, origin: Origin, folder: ReportFolder) -> str:
    """A run that the command line cannot state is reproduced by checking the solution that it gave."""
    if entry := LIBRARY.by_checksum.get(row.checksum):
        target = entry.name
    else:
        content = json_bytes(origin.instance.to_dict(), gzipped=True)
        target = folder.add(f"worst/{row.checksum[:12]}.json.gz", content).as_posix()
    if origin.spelling and all(map(_can_be_typed, origin.options.values())):
        words = ["solve", target, "--method", origin.spelling, *_flags(row, origin.options)]
    elif row.solution is not None:
        content = json_bytes(row.solution.to_dict(), gzipped=False)
        # Named by its content, so that the command stays true if an older file cannot be replaced.
        name = f"worst/{hashlib.sha256(content).hexdigest()[:12]}.solution.json"
        words = ["check", target, folder.add(name, content).as_posix()]
    else:
        words = ["solve", target, "--method", origin.spelling or "FILE.py:FUNCTION", *_flags(row, {})]
    if file := FILES.get(row.problem):
        words += ["--plugin", Path(file).as_posix()]
    return command_line(["mecmodels", *words])


def _flags(row: Row, options: Mapping[str, Any]) -> list[str]:
    flags = ["--seed", str(row.seed)]
    if row.time_limit is not None:
        flags += ["--time-limit", spelled(row.time_limit)]
    if loose_tolerance([row]):
        flags += ["--gap", spelled(row.tolerance)]
    for name, value in options.items():
        flags += ["--option", as_assignment(name, value)]
    return flags


def _can_be_typed(value: object) -> bool:
    """Whether `--option` would give the method this very value."""
    try:
        return bool(json.loads(json.dumps(value, allow_nan=False)) == value)
    except (TypeError, ValueError):
        return False
