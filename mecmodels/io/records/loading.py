"""Instances, solutions and results from files and from plain data."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mecmodels.core.contract.problem import Problem
from mecmodels.core.errors import InputError
from mecmodels.core.files import naming
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.core.records.record import FORMAT, PathLike
from mecmodels.core.records.result import Result, Row
from mecmodels.io.codecs.suffixes import BARE_ARRAY_ADVICE, stem_of
from mecmodels.io.decisions.assignments import TENSOR_NAMES
from mecmodels.io.records.parsing import SolutionLike as SolutionLike
from mecmodels.io.records.parsing import parse_instance, parse_solution
from mecmodels.io.workspaces.document import Document, read_document, require_format
from mecmodels.io.workspaces.picking import holds_instance, is_result, is_stacked, pick_result
from mecmodels.io.workspaces.wanted import HEADING
from mecmodels.io.workspaces.workspace import Fields, find_home
from mecmodels.library import LIBRARY
from mecmodels.registry import PROBLEMS, problem_named

InstanceLike = Instance | Mapping[str, Any] | PathLike


def load(source: InstanceLike) -> Instance:
    """Read an instance.

    Parameters
    ----------
    source
        A `.json`, `.json.gz`, `.mat` or `.npz` file, a library name, a dict of a file's fields, or an instance.

    Returns
    -------
    The `Instance`. One with no name takes the file's.

    Examples
    --------
    >>> mec.load("io-interference-u12-0").save("copy.json")
    >>> print(mec.load("copy.json"))
    """
    if isinstance(source, Instance):
        return source
    if isinstance(source, Mapping):
        instance = instance_from(Document(dict(source)))
        instance.warn_of_unusual_values()
        return instance
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"an instance must be an Instance, a dict or a path, not {type(source).__name__}")
    if isinstance(source, str) and not os.path.lexists(source) and not set(source) & set("./\\"):
        return LIBRARY.instance(source)
    with naming(source):
        instance = instance_from(document := read_document(source), stem_of(source))
    instance.warn_of_unusual_values(f"{source}: ", stated=document.fields)
    return instance


def instance_from(document: Document, name: str | None = None) -> Instance:
    document = located(document)
    if (kind := _kind(document)) == "a data set":
        raise InputError(f"this is {kind}, not an instance")
    if kind in ("a result", "a certificate") or _is_bare_solution(document):
        found = kind if kind in ("a result", "a certificate") else "a solution"
        raise InputError(f"this is {found}, not an instance; where both are given, the instance comes first")
    return parse_instance(problem_of(document), document, name)


def load_result(source: Mapping[str, Any] | PathLike) -> Result:
    """Read a saved result.

    Parameters
    ----------
    source
        A file, or the dict of one line of `results.jsonl`.

    Returns
    -------
    The `Result`, with a study's further fields if it is a row of one.

    Examples
    --------
    >>> mec.solve("io-interference-u12-0").save("result.json")
    >>> print(mec.load_result("result.json").objective)
    """
    if isinstance(source, Mapping):
        return _result(Document(dict(source)))
    with naming(source):
        return _result(read_document(source))


def load_solution(instance: Instance, source: SolutionLike) -> Solution:
    """Read a bare solution, or the one inside a result, and make sure that it fits `instance`."""
    return parse_solution(problem_named(instance.problem), instance, source, PROBLEMS)


def require_same_kind(path: Path, kind: str) -> None:
    """Refuse to write "an instance" over a result, "a result" over an instance, and so on."""
    try:
        found = _kind(located(read_document(path)))
    except (InputError, OSError):
        return
    if found not in (kind, None):
        raise InputError(f"{path}: holds {found}, which {kind} would overwrite")


def made_for_another(instance: Instance, source: SolutionLike) -> bool:
    """Whether `source` is a result whose checksum is not this instance's."""
    if isinstance(source, np.ndarray):
        return False
    fields = read_document(source).fields if isinstance(source, str | os.PathLike) else dict(source)
    checksum, ours = fields.get("checksum"), instance.checksum
    return isinstance(checksum, str) and len(checksum) == len(ours) and checksum != ours


def is_dataset(document: Document) -> bool:
    return _kind(located(document)) == "a data set"


def located(document: Document) -> Document:
    """At home where a workspace's instance or data set is, or else its result, or else the name of a problem."""
    if document.is_workspace:
        for test, what in (
            (_holds_instance, "an instance"),
            (is_result, "a result"),
            (_problem_in, "a problem"),
        ):
            if (home := find_home(document.fields, test, what)) is not None:
                return document._replace(home=home)
    return document


def _problem_in(scope: Fields) -> Problem | None:
    return PROBLEMS.get(named) if isinstance(named := scope.get("problem"), str) else None


def _holds_instance(scope: Fields) -> bool:
    """Also where the problem's name is misspelt or unreadable, which is then the error."""
    problems = [named] if (named := _problem_in(scope)) else PROBLEMS.values()
    return any(holds_instance(problem.instance_type, scope) for problem in problems)


def _is_bare_solution(document: Document) -> bool:
    """Whether it has decisions, and none of any instance's data. A workspace's `x` could be anything."""
    names = set(document.workspace().variables if document.is_workspace else document.fields)
    if any(names & problem.instance_type.array_fields().keys() for problem in PROBLEMS.values()):
        return False
    decisions = {"solution"}.union(*(problem.solution_type.model_fields for problem in PROBLEMS.values()))
    return bool(names & decisions or (names & set(TENSOR_NAMES) and not document.is_workspace))


def _kind(document: Document) -> str | None:
    fields: Mapping[str, Any] = document.fields
    if document.is_workspace:
        fields = document.workspace().variables
        if not (problem := _problem_in(fields)):
            return None
        kind = problem.instance_type
        if is_stacked(kind, fields):
            return "a data set"
        return "a result" if is_result(fields) and not holds_instance(kind, fields) else "an instance"
    if "proof" in fields:
        return "a certificate"
    if "stacked" in fields:
        return "a data set"
    if "status" in fields and "method" in fields:
        return "a result"
    return "an instance" if "problem" in fields else None


def _result(document: Document) -> Result:
    if document.is_workspace:
        home = find_home(document.fields, is_result, "a result") or ""
        document = document._replace(fields=pick_result(document._replace(home=home)))
    if "status" not in document.fields:
        raise InputError("status: this field is missing, so this is not a result")
    kind = problem_of(document).solution_type
    fields = {str(name): value for name, value in document.fields.items() if name != "format"}
    if isinstance(fields.get("solution"), Mapping):
        decisions = {name: value for name, value in fields["solution"].items() if name != "format"}
        fields["solution"] = kind(**document.from_zero(decisions, kind))
    shapes = fields.pop("metric_shapes", {})
    for group, its_shapes in (("metrics", shapes), ("variables", {})):
        try:
            arrays = {
                name: np.array(value, dtype=float) for name, value in dict(fields.get(group) or {}).items()
            }
            arrays = {
                name: array.reshape(its_shapes.get(name, array.shape)) for name, array in arrays.items()
            }
        except (ValueError, TypeError, AttributeError):
            raise InputError(f"{group}: must hold numbers and arrays of numbers") from None
        fields[group] = {name: array if array.ndim else array.item() for name, array in arrays.items()}
    return (Row if "gap_to_best" in fields else Result)(**fields)


def problem_of(document: Document) -> Problem:
    fields = document.fields
    if document.is_workspace:
        fields = {"format": FORMAT} | document.workspace().take(HEADING)
        if "problem" not in fields:
            advice = f"save one such as problem = 'jtora'; or, {BARE_ARRAY_ADVICE}"
            raise InputError(f"problem: this field is missing; {advice}")
    for name in ("format", "problem"):
        if name not in fields:
            raise InputError(
                f'{name}: this field is missing; every file has "format": "{FORMAT}" and a "problem"'
            )
    require_format(fields["format"])
    return problem_named(fields["problem"])
