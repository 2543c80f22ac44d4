"""Instances, solutions and results from files and from plain data."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mecmodels.core.errors import InputError
from mecmodels.core.instance import Instance, Solution
from mecmodels.core.problem import Problem
from mecmodels.core.record import FORMAT, PathLike
from mecmodels.core.result import Result, Row
from mecmodels.formats.assignments import TENSOR_NAMES, with_indices
from mecmodels.formats.documents import Document, read_document, stem_of
from mecmodels.formats.files import naming
from mecmodels.problems import problem_named

InstanceLike = Instance | Mapping[str, Any] | PathLike
SolutionLike = Solution | Result | Mapping[str, Any] | np.ndarray | PathLike


def load(source: InstanceLike) -> Instance:
    """Read an instance: a `.json`, `.json.gz`, `.mat` or `.npz` file, a library name, or a dict of a file's fields.

    An instance with no name takes the file's.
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
        from mecmodels.library import LIBRARY  # The library is read through this module.

        return LIBRARY.instance(source)
    with naming(source):
        instance = instance_from(read_document(source), stem_of(source))
    instance.warn_of_unusual_values(f"{source}: ")
    return instance


def instance_from(document: Document, name: str | None = None) -> Instance:
    if _kind(document.fields) in ("a result", "a data set"):
        raise InputError(f"this is {_kind(document.fields)}, not an instance")
    problem = _problem_of(document)
    kind = problem.instance_type
    harmless = [*problem.solution_type.model_fields, *TENSOR_NAMES]
    fields = document.only(["format", "problem", *kind.model_fields, *kind.shorthands], harmless)
    if document.suffix == ".mat" and getattr(fields.get("gain"), "ndim", 0) < 3:
        fields = dict(kind.shorthands) | fields
    if fields.get("name") is None or (isinstance(fields["name"], list) and not fields["name"]):
        fields["name"] = name
    return kind(**{str(key): value for key, value in fields.items() if key not in ("format", "problem")})


def load_result(source: Mapping[str, Any] | PathLike) -> Result:
    """Read a saved result, or the dict of one line of `results.jsonl`."""
    if isinstance(source, Mapping):
        return _result(Document(dict(source)))
    with naming(source):
        return _result(read_document(source))


def load_solution(instance: Instance, source: SolutionLike) -> Solution:
    """Read a bare solution, or the one inside a result, and make sure that it fits `instance`."""
    if isinstance(source, str | os.PathLike):
        with naming(source):
            return _solution(instance, read_document(source))
    if isinstance(source, np.ndarray) and problem_named(instance.problem).solution_type.assignment_fields:
        source = {TENSOR_NAMES[0]: source}
    if not isinstance(source, Solution | Result | Mapping):
        raise InputError(f"a solution must be a dict of its fields or a result, not {type(source).__name__}")
    return _solution(instance, Document({str(name): value for name, value in dict(source).items()}))


def require_same_kind(path: Path, kind: str) -> None:
    """Refuse to write "an instance" over a result, "a result" over an instance, and so on."""
    try:
        found = _kind(read_document(path).fields)
    except (InputError, OSError):
        return
    if found not in (kind, None):
        raise InputError(f"{path}: holds {found}, which {kind} would overwrite")


def made_for_another(instance: Instance, source: SolutionLike) -> bool:
    """Whether `source` is a result whose checksum is not this instance's."""
    if isinstance(source, np.ndarray):
        return False
    fields = read_document(source).fields if isinstance(source, str | os.PathLike) else dict(source)
    return isinstance(checksum := fields.get("checksum"), str) and checksum != instance.checksum


def _kind(fields: Mapping[str, Any]) -> str | None:
    if "stacked" in fields:
        return "a data set"
    if "status" in fields and "method" in fields:
        return "a result"
    return "an instance" if "problem" in fields else None


def _solution(instance: Instance, document: Document) -> Solution:
    fields, problem = dict(document.fields), problem_named(instance.problem)
    _require_format(fields.pop("format", FORMAT))
    if not isinstance(named := fields.pop("problem", instance.problem), str) or named != instance.problem:
        raise InputError(
            f"problem: the solution is for {named!r:.40}, but the instance is {instance.problem!r}"
        )
    if "solution" in fields:
        if not isinstance(fields["solution"], Solution | Mapping):
            raise InputError("solution: this result holds no solution")
        return _solution(instance, document._replace(fields=dict(fields["solution"])))
    kind = problem.solution_type
    known = [*kind.model_fields, *TENSOR_NAMES]
    if fields.keys() & problem.instance_type.array_fields().keys() and not fields.keys() & set(known):
        raise InputError("this is an instance, not a solution")
    if document.is_workspace and fields.keys() & set(kind.assignment_fields):
        known = list(kind.model_fields)
    harmless = [*problem.instance_type.model_fields, *problem.instance_type.shorthands]
    fields = document.from_zero(document._replace(fields=fields).only(known, harmless), kind)
    solution = kind.within(instance.sizes, with_indices(instance, kind, fields))
    solution.require_fit(instance, document.first_index)
    return solution


def _result(document: Document) -> Result:
    if "status" not in document.fields:
        raise InputError("status: this field is missing, so this is not a result")
    kind = _problem_of(document).solution_type
    fields = {str(name): value for name, value in document.fields.items() if name != "format"}
    if isinstance(fields.get("solution"), Mapping):
        decisions = {name: value for name, value in fields["solution"].items() if name != "format"}
        fields["solution"] = kind(**document.from_zero(decisions, kind))
    shapes, metrics = fields.pop("metric_shapes", {}), fields.get("metrics") or {}
    try:
        arrays = {name: np.array(value, dtype=float) for name, value in dict(metrics).items()}
        arrays = {name: array.reshape(shapes.get(name, array.shape)) for name, array in arrays.items()}
    except (ValueError, TypeError, AttributeError):
        raise InputError("metrics: must hold numbers and arrays of numbers") from None
    fields["metrics"] = {name: array if array.ndim else array.item() for name, array in arrays.items()}
    return (Row if "gap_to_best" in fields else Result)(**fields)


def _problem_of(document: Document) -> Problem:
    for name in ("problem",) if document.is_workspace else ("format", "problem"):
        if name not in document.fields:
            raise InputError(
                f'{name}: this field is missing; every file has "format": "{FORMAT}" and a "problem"'
            )
    _require_format(document.fields.get("format", FORMAT))
    return problem_named(document.fields["problem"])


def _require_format(found: object) -> None:
    if not isinstance(found, str) or found != FORMAT:
        raise InputError(
            f"format: this release reads {FORMAT!r}, not {found!r:.40}; a newer one needs an upgrade"
        )
