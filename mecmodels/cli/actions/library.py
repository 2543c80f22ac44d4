"""`mecmodels library`"""

import sys
from pathlib import Path

import mecmodels
from mecmodels.cli.output import leave, print_facts
from mecmodels.harness import curation
from mecmodels.harness.study.progress import Display
from mecmodels.library import LIBRARY, Library


def run_verify(targets: list[str], time_limit: float, certify: bool, folder: Path | None) -> None:
    library, complaints = _library(folder), list[str]()
    names = {name: None for target in targets for name in library.suites.get(target, [target])}
    with Display(len(names), shown=True) as display:
        for name in names:
            complaints += curation.complaints_about(library, name, time_limit, certify)
            display.count(library.instance(name))
    for complaint in complaints:
        print(f"FAILED: {complaint}")
    listed = sum(library.entry(name).certified for name in names)
    by_certificate = f", {listed} by certificate" if certify and time_limit != 0 else ""
    print(f"{len(names)} instances{by_certificate}, {len(complaints)} failures")
    leave(interrupted=False, failed=bool(complaints))


def run_record(
    name: str,
    solution: Path | None,
    method: str,
    time_limit: float | None,
    certify: bool,
    folder: Path | None,
) -> None:
    library = _library(folder)
    before, instance = library.entry(name), library.instance(name)
    is_certified = False
    if certify and (solution is not None or method != "exact"):
        raise mecmodels.InputError("--certify: only a run of the method 'exact' makes a certificate")
    if certify:
        result, is_certified = curation.certified_result(instance, time_limit)
    elif solution is None:
        result = mecmodels.solve(instance, method, time_limit=time_limit)
    else:
        result = curation.result_of_solution(
            instance, solution, "a solution file" if method == "exact" else method
        )
    after = curation.record(library, name, [result], is_certified)
    changed = {
        key: f"{old} -> {new}" for (key, old), (_, new) in zip(before, after, strict=True) if old != new
    }
    print_facts(dict(changed) or {"unchanged": "the library already holds as good a solution and bound"})
    print(f"library: {library.folder}", file=sys.stderr)


def _library(folder: Path | None) -> Library:
    library = LIBRARY if folder is None else Library(folder)
    if not library.entries:
        raise mecmodels.InputError(f"{library.folder}: holds no library.csv")
    return library
