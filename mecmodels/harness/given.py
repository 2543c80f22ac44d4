"""Solutions made elsewhere, as a method that only hands them over."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from mecmodels.core.errors import InputError, SolverError, warn
from mecmodels.core.instance import Instance, Solution
from mecmodels.core.problem import Outcome, Run
from mecmodels.formats.documents import stem_of, suffix_of
from mecmodels.formats.records import load_solution, made_for_another
from mecmodels.harness.cases import Case, files_in
from mecmodels.harness.own import completed


@dataclass(frozen=True)
class Given:
    solution: Solution | None = None
    complaint: str | None = None

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(
            repr((self.solution and self.solution.to_dict(), self.complaint)).encode()
        ).hexdigest()

    def __call__(self, instance: Instance, run: Run) -> Outcome:
        if self.complaint:
            raise SolverError(self.complaint)
        if self.solution is None:
            return Outcome(reason="the folder has no solution file named after this instance")
        return completed(instance, self.solution, run)


def solutions_for(cases: Sequence[Case], folder: Path) -> list[Given]:
    """A solution file has the name of its instance's file, or else that of the instance."""
    if not folder.is_dir():
        raise InputError(f"{folder}: the solutions must be in a folder")
    files: dict[str, Path] = {}
    for path in files_in(folder):
        if suffix_of(path) and files.setdefault(stem_of(path), path) != path:
            raise InputError(
                f"{folder}: {files[stem_of(path)].name} and {path.name} are for the same instance"
            )
    found = [files.get(stem_of(case.file or "")) or files.get(case.instance.name or "") for case in cases]
    if not any(found):
        raise InputError(
            f"{folder}: no file is named after an instance, such as {cases[0].instance.name}.json"
        )
    if unused := sorted(path.name for path in set(files.values()) - set(found) if path):
        warn(f"{folder}: {len(unused)} files match no instance, such as {unused[0]}")
    return [_read(case.instance, path) if path else Given() for case, path in zip(cases, found, strict=True)]


def _read(instance: Instance, path: Path) -> Given:
    try:
        solution = load_solution(instance, path)
        if made_for_another(instance, path):
            warn(f"{path}: this result was made for another instance than {instance.name}")
        return Given(solution)
    except InputError as error:
        return Given(complaint=str(error))
