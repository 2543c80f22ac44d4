"""Instances of one size, and optionally their labels, stacked along a first axis in a `.npz` or `.mat` file."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mecmodels.core.arrays import NONE
from mecmodels.core.codecs.suffixes import suffix_of, write_variables
from mecmodels.core.errors import InputError
from mecmodels.core.fields import ArrayField, IndexList, Indices
from mecmodels.core.instance import Instance
from mecmodels.core.record import FORMAT, PathLike
from mecmodels.core.result import Result
from mecmodels.formats.records import instance_from
from mecmodels.parsing.document import Document
from mecmodels.problems import problem_named


def require_dataset_name(path: PathLike) -> None:
    if suffix_of(path) not in (".npz", ".mat"):
        raise InputError(f"{path}: a data set's name must end in .npz or .mat")


def save_dataset(
    path: PathLike, instances: Sequence[Instance], results: Sequence[Result] | None = None
) -> None:
    """Stack the instances' fields and, from `results`, the decisions with `objective`, `bound`, `gap` and `status`.

    A missing number is NaN. A missing index, and the padding of a list such as `order`, is -1; in `.mat` it is 0.
    """
    require_dataset_name(path)
    if len({(instance.problem, instance.size) for instance in instances}) != 1:
        raise InputError("a data set needs one or more instances, all of one problem and size")
    first = instances[0]
    variables: dict[str, Any] = {"format": FORMAT, "problem": first.problem, "stacked": len(instances)}
    variables["name"] = np.array([instance.name or "" for instance in instances])
    for name in type(first).model_fields:
        if name not in Instance.model_fields:
            variables[name] = _numbers([getattr(instance, name) for instance in instances])
    if results is not None:
        if [result.checksum for result in results] != [instance.checksum for instance in instances]:
            raise InputError("results: must belong to the instances, one each and in their order")
        for name, spec in problem_named(first.problem).solution_type.array_fields().items():
            decisions = np.array([_decision(result, name, spec, first.sizes) for result in results])
            variables[name] = (
                decisions + 1 if isinstance(spec, Indices) and suffix_of(path) == ".mat" else decisions
            )
        for name in ("objective", "bound", "gap"):
            variables[name] = _numbers([getattr(result, name) for result in results])
        variables["status"] = np.array([result.status.value for result in results])
    write_variables(path, variables)


def unstacked(document: Document) -> Iterator[Instance]:
    """The instances of a data set."""
    fields = document.fields
    kind, count = problem_named(fields.get("problem")).instance_type, fields["stacked"]
    columns = {name: np.atleast_1d(fields[name]) for name in kind.model_fields if name in fields}
    for name, column in columns.items():
        if len(column) != count:
            raise InputError(f"{name}: has {len(column)} rows, but stacked is {count!r:.20}")
    for row in zip(*columns.values(), strict=True):
        values = {
            name: np.asarray(value).item() if np.size(value) == 1 else value
            for name, value in zip(columns, row, strict=True)
        }
        values = {
            name: None if isinstance(value, float) and np.isnan(value) else value
            for name, value in values.items()
        }
        yield instance_from(
            document._replace(
                fields=values | {"format": fields.get("format", FORMAT), "problem": kind.problem}
            )
        )


def _numbers(values: list[Any]) -> np.ndarray:
    return np.array([np.nan if value is None else value for value in values])


def _decision(result: Result, name: str, spec: ArrayField, sizes: dict[str, int]) -> np.ndarray:
    if isinstance(spec, IndexList):
        listed = result.solution[name] if result.solution else np.zeros(0, dtype=int)
        return np.append(listed, np.full(sizes[spec.into] - len(listed), NONE))
    if result.solution:
        return np.asarray(result.solution[name])
    return np.full([sizes[axis] for axis in spec.axes], NONE if isinstance(spec, Indices) else np.nan)
