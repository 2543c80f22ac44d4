"""A certificate or a second method for each proved instance: python -m validate.confirm_library [PROBLEM]..."""

from contextlib import suppress
from typing import Annotated

import typer

import mecmodels as mec
from mecmodels.harness import curation
from mecmodels.library import LIBRARY, Entry
from mecmodels.problems import PROBLEMS


def _certify(entry: Entry, time_limit: float) -> None:
    result, is_certified = curation.certified_result(LIBRARY.instance(entry.name), time_limit)
    curation.record(LIBRARY, entry.name, [result], is_certified)


def _prove_again(entry: Entry, time_limit: float) -> bool:
    for method in sorted({"enumerate", "model"} & PROBLEMS[entry.problem].methods.keys()):
        with suppress(mec.NotApplicable):
            if (result := mec.solve(entry.name, method, time_limit=time_limit)).status.proved:
                curation.record(LIBRARY, entry.name, [result])
                return True
    return False


def main(
    problems: Annotated[list[str] | None, typer.Argument()] = None,
    certificate_seconds: float = 300,
    method_seconds: float = 10,
) -> None:
    """Once no second method finishes an instance, the other seeds of its family are not tried."""
    too_hard = set()
    for entry in list(LIBRARY.entries.values()):
        family = entry.name.rpartition("-")[0]
        if entry.tier == "open" or entry.problem not in (problems or PROBLEMS) or family in too_hard:
            continue
        if PROBLEMS[entry.problem].certified:
            if not entry.certified:
                _certify(entry, certificate_seconds)
        elif entry.proved_by == "exact" and not _prove_again(entry, method_seconds):
            too_hard.add(family)
        after = LIBRARY.entry(entry.name)
        print(after.name, after.proved_by, "certified" if after.certified else "", flush=True)


if __name__ == "__main__":
    typer.run(main)
