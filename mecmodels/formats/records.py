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
from mecmodels.formats.files import naming
from mecmodels.formats.json import read_json
from mecmodels.problems import problem_named

InstanceLike = Instance | Mapping[str, Any] | PathLike
SolutionLike = Solution | Result | Mapping[str, Any] | PathLike


def load(source: InstanceLike) -> Instance:
    """Read an instance from a `.json` or `.json.gz` file, or from a dict of such a file's fields.

    An instance with no name takes the file's.
    """
    if isinstance(source, Instance):
        return source
    if isinstance(source, Mapping):
        return _instance(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"an instance must be an Instance, a dict or a path, not {type(source).__name__}")
    with naming(source):
        data = read_json(source)
        if data.get("name") is None:
            data["name"] = Path(Path(source).name.removesuffix(".gz")).stem
        return _instance(data)


def load_result(source: Mapping[str, Any] | PathLike) -> Result:
    """Read a saved result, or the dict of one line of `results.jsonl`."""
    if isinstance(source, Mapping):
        return _result(source)
    with naming(source):
        return _result(read_json(source))


def load_solution(instance: Instance, source: SolutionLike) -> Solution:
    """Read a bare solution, or the one inside a result, and make sure that it fits `instance`."""
    if isinstance(source, str | os.PathLike):
        with naming(source):
            return load_solution(instance, read_json(source))
    if not isinstance(source, Solution | Result | Mapping):
        raise InputError(f"a solution must be a dict of its fields or a result, not {type(source).__name__}")
    fields = {str(name): value for name, value in dict(source).items()}
    _require_format(fields.pop("format", FORMAT))
    if (problem := fields.pop("problem", instance.problem)) != instance.problem:
        raise InputError(
            f"problem: the solution is for {problem!r}, but the instance is {instance.problem!r}"
        )
    if "solution" in fields:
        if not isinstance(fields["solution"], Solution | Mapping):
            raise InputError("solution: this result holds no solution")
        return load_solution(instance, fields["solution"])
    definition = problem_named(instance.problem)
    if fields.keys() & definition.instance_type.array_fields().keys():
        raise InputError("this is an instance, not a solution")
    solution = definition.solution_type(**fields)
    solution.require_fit(instance)
    return solution


def require_same_kind(path: Path, kind: str) -> None:
    """Refuse to write "an instance" over a result, or "a result" over an instance."""
    try:
        found = _kind(read_json(path))
    except (InputError, OSError):
        return
    if found not in (kind, None):
        raise InputError(f"{path}: holds {found}, which {kind} would overwrite")


def _kind(data: Mapping[str, Any]) -> str | None:
    return (
        "a result" if "status" in data else "an instance" if "format" in data and "problem" in data else None
    )


def made_for_another(instance: Instance, source: SolutionLike) -> bool:
    """Whether `source` is a result whose checksum is not this instance's."""
    fields = read_json(source) if isinstance(source, str | os.PathLike) else dict(source)
    return bool(fields.get("checksum", instance.checksum) != instance.checksum)


def _instance(data: Mapping[str, Any]) -> Instance:
    if _kind(data) == "a result":
        raise InputError("this is a result, not an instance")
    problem, fields = _opened(data)
    del fields["problem"]
    return problem.instance_type(**fields)


def _result(data: Mapping[str, Any]) -> Result:
    if "status" not in data:
        raise InputError("status: this field is missing, so this is not a result")
    problem, fields = _opened(data)
    if isinstance(fields.get("solution"), Mapping):
        fields["solution"] = problem.solution_type(**fields["solution"])
    if isinstance(fields.get("metrics"), Mapping):
        fields["metrics"] = {
            name: np.array(value, dtype=float) if isinstance(value, list) else value
            for name, value in fields["metrics"].items()
        }
    return (Row if "gap_to_best" in fields else Result)(**fields)


def _opened(data: Mapping[str, Any]) -> tuple[Problem, dict[str, Any]]:
    for name in ("format", "problem"):
        if name not in data:
            raise InputError(
                f'{name}: this field is missing; every file has "format": "{FORMAT}" and a "problem"'
            )
    _require_format(data["format"])
    return problem_named(data["problem"]), {str(name): data[name] for name in data if name != "format"}


def _require_format(found: object) -> None:
    if found != FORMAT:
        raise InputError(
            f"format: this release reads {FORMAT!r}, not {found!r}; a newer one needs an upgrade"
        )
