"""Solutions made elsewhere, as a method that only hands them over."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.core.errors import InputError, SolverError, warn
from mecmodels.core.files import naming
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.harness.run.case import Case
from mecmodels.harness.run.outside import OutsideMethod, completed, with_remark
from mecmodels.harness.study.cases import files_in
from mecmodels.io.codecs.suffixes import stem_of, suffix_of
from mecmodels.io.decisions.assignments import TENSOR_NAMES, own_names
from mecmodels.io.decisions.batches import split_batch
from mecmodels.io.records.loading import load_solution, made_for_another
from mecmodels.io.records.parsing import parse_solution
from mecmodels.io.workspaces.document import Document, read_document
from mecmodels.io.workspaces.names import resembles
from mecmodels.io.workspaces.picking import LABELS
from mecmodels.registry import problem_named


@dataclass(frozen=True)
class StoredSolution(OutsideMethod):
    timed = False
    spelling = None

    solution: Solution | None = None
    complaint: str | None = None
    """Why the file cannot be used."""
    remark: str | None = None

    @property
    def fingerprint(self) -> str:
        facts = self.solution and self.solution.to_dict(), self.complaint, self.remark
        if self.solution and self.solution.own_values is not None:
            return hashlib.sha256(repr((facts, self.solution.own_values.tolist())).encode()).hexdigest()
        return hashlib.sha256(repr(facts).encode()).hexdigest()

    def __call__(self, instance: Instance, run: Run, /, **options: Any) -> Outcome:
        if self.complaint:
            raise SolverError(self.complaint)
        if self.solution is None:
            return Outcome(reason="the folder has no solution file for this instance")
        outcome = completed(instance, self.solution, run)
        return replace(outcome, reason=with_remark(outcome.reason, self.remark))


def stored_solutions(
    cases: Sequence[Case], sources: Sequence[Path | Mapping[str, Any]]
) -> dict[str, list[StoredSolution]]:
    """For each folder, stacked file or dict of arrays: its name as a method, and its solution of each case."""
    paths = {source.resolve(): source for source in sources if isinstance(source, Path)}
    names = [stem_of(path) if path.is_file() else path.name for path in paths]
    stored = {}
    for name, path in zip(names, paths.values(), strict=True):
        label = name if names.count(name) == 1 else path.as_posix()
        if path.is_file() and suffix_of(path):
            with naming(path):
                stored[label] = _stacked(cases, read_document(path))
        else:
            stored[label] = _in_folder(cases, path)
    for number, arrays in enumerate((source for source in sources if isinstance(source, Mapping)), start=1):
        stored["solutions" if number == 1 else f"solutions ({number})"] = _stacked(
            cases, Document(dict(arrays))
        )
    return stored


def _stacked(cases: Sequence[Case], document: Document) -> list[StoredSolution]:
    """Row i solves the i-th instance. If the file names or checksums its rows, those must agree."""
    first = cases[0].instance
    problem = problem_named(first.problem)
    own, nested = own_names(first, problem.solution_type), document.fields.get("variables")
    given = document.fields | (dict(nested) if own and isinstance(nested, Mapping) else {})
    known = (*problem.solution_type.model_fields, *TENSOR_NAMES, *own)
    for name, meant in product(given.keys() - {*known, *LABELS, *type(first).model_fields}, own):
        if meant not in given and resembles(name, meant):
            raise InputError(f"{name}: did you mean {meant!r}? Rename it, or else leave it out")
    batch = split_batch(problem, first, {name: value for name, value in given.items() if name in known})
    if batch is None or len(batch) != len(cases):
        found = "no first axis for them" if batch is None else len(batch)
        raise InputError(
            f"{len(cases)} instances need as many solutions, stacked in one array for each field, but this has {found}"
        )
    for key in ("name", "checksum"):
        ours = [getattr(case.instance, key) or "" for case in cases]
        theirs = np.ravel(np.array(document.fields.get(key), dtype=object)).tolist()
        is_a_column = len(theirs) == len(ours) and all(isinstance(text, str) for text in theirs)
        if is_a_column and theirs != ours:
            raise InputError(f"{key}: the rows are of other instances, or in another order")
    stored = []
    for case, fields in zip(cases, batch, strict=True):
        try:
            stored.append(
                StoredSolution(parse_solution(problem, case.instance, document._replace(fields=fields)))
            )
        except InputError as error:
            stored.append(StoredSolution(complaint=str(error)))
    return stored


def _in_folder(cases: Sequence[Case], folder: Path) -> list[StoredSolution]:
    """A solution file has the name of its instance's file, or else that of the instance.

    Where instances in several folders share a name, their solutions are in subfolders named like those.
    """
    if not folder.is_dir():
        raise InputError(f"{folder}: the solutions must be in a folder, or stacked in a .npz or .mat file")
    listings = _Listings()
    found = [next(_candidates(case, folder, listings), None) for case in cases]
    if not any(found):
        example = cases[0].instance.name
        raise InputError(f"{folder}: no file is named after an instance, such as {example}.json")
    if unused := sorted(path.name for path in listings[folder].values() if path not in set(found)):
        warn(f"{folder}: {len(unused)} files match no instance, such as {unused[0]}")
    owners = _owners(cases, found)
    return [
        _read(case.instance, path) if path and owners[path] == case.instance.checksum else StoredSolution()
        for case, path in zip(cases, found, strict=True)
    ]


class _Listings(dict[Path, dict[str, Path]]):
    """Each folder's solution files, by their names without the suffix."""

    def __missing__(self, folder: Path) -> dict[str, Path]:
        files = self[folder] = dict[str, Path]()
        for path in files_in(folder) if folder.is_dir() else []:
            if suffix_of(path) and (first := files.setdefault(stem_of(path), path)) != path:
                raise InputError(f"{folder}: {first.name} and {path.name} are for the same instance")
        return files


def _candidates(case: Case, folder: Path, listings: _Listings) -> Iterator[Path]:
    """The files that could hold the case's solution, the most specific first."""
    parents = case.file.resolve().parent.parts[1:] if case.file else ()
    names = [stem_of(case.file)] if case.file else []
    for first in range(len(parents) + 1):
        files = listings[folder.joinpath(*parents[first:])]
        yield from (files[name] for name in (*names, case.instance.name or "") if name in files)


def _owners(cases: Sequence[Case], found: Sequence[Path | None]) -> dict[Path, str]:
    """The checksum of the one instance that each file solves. A result names it; a bare solution cannot."""
    claimants: dict[Path, dict[str, Case]] = defaultdict(dict)
    for case, path in zip(cases, found, strict=True):
        if path:
            claimants[path][case.instance.checksum] = case
    owners = {}
    for path, by_checksum in claimants.items():
        owner = next(iter(by_checksum)) if len(by_checksum) == 1 else _stated_checksum(path)
        if owner not in by_checksum:
            first, second, *_ = (case.file or case.instance.name for case in by_checksum.values())
            raise InputError(
                f"{path}: could be the solution of {first} or of {second}; give the instances distinct "
                "names, or put the solutions in subfolders named like the instances' folders"
            )
        owners[path] = owner
    return owners


def _stated_checksum(path: Path) -> str:
    with suppress(InputError, OSError):
        return str(read_document(path).fields.get("checksum"))
    return ""


def _read(instance: Instance, path: Path) -> StoredSolution:
    try:
        solution = load_solution(instance, path)
        if made_for_another(instance, path):
            warn(f"{path}: this result was made for another instance than {instance.name}")
            return StoredSolution(solution, remark=f"{path.name} was made for another instance")
        return StoredSolution(solution)
    except InputError as error:
        return StoredSolution(complaint=str(error))
