"""Instances of one size, and optionally their labels, stacked along a first axis in a `.npz` or `.mat` file."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, overload

import numpy as np

from mecmodels.core.arrays import NONE
from mecmodels.core.contract.problem import Outcome, Problem
from mecmodels.core.errors import InputError, unknown_name, warn
from mecmodels.core.files import PathLike, naming
from mecmodels.core.records.fields import ArrayField, IndexList, Indices
from mecmodels.core.records.instance import Instance
from mecmodels.core.records.record import FORMAT
from mecmodels.core.records.result import Result
from mecmodels.io.codecs.suffixes import suffix_of, write_variables
from mecmodels.io.records.dataset_extensions import (
    EXTENSION_COLUMNS,
    stacked_extensions,
    variable_columns,
    with_extensions,
)
from mecmodels.io.records.loading import located, problem_of
from mecmodels.io.records.parsing import build_instance, parse_solution
from mecmodels.io.workspaces.document import Document, read_document
from mecmodels.io.workspaces.picking import LABELS, pick_dataset
from mecmodels.io.workspaces.workspace import Wanted
from mecmodels.library import LIBRARY
from mecmodels.registry import problem_named

_LABEL_NUMBERS = ("objective", "bound", "gap")


@dataclass(frozen=True, repr=False, eq=False)
class Dataset(Sequence[Instance]):
    """A sequence of instances of one size. `load_dataset` returns one.

    Index it by a number for an instance, by a name for a stacked field or label, and by a slice or a list of numbers
    for a smaller data set.

    Attributes
    ----------
    instances
        The instances, as a list.
    arrays
        The stacked arrays by name, with indices from 0 and −1 for none, also from a `.mat` file.

    Examples
    --------
    >>> instances = [mec.generate("io-interference", seed=1000 + n) for n in range(3)]
    >>> mec.save_dataset("data.npz", instances)
    >>> data = mec.load_dataset("data.npz")
    >>> print(data[0], data[1:]["uplink_bps"].shape)
    """

    instances: list[Instance]
    arrays: dict[str, np.ndarray]

    def __len__(self) -> int:
        return len(self.instances)

    @overload
    def __getitem__(self, key: int) -> Instance: ...
    @overload
    def __getitem__(self, key: slice | Sequence[int] | np.ndarray) -> "Dataset": ...
    @overload
    def __getitem__(self, key: str) -> np.ndarray: ...
    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            if key not in self.arrays:
                raise unknown_name("array", key, self.arrays)
            return self.arrays[key]
        if isinstance(key, int | np.integer):
            return self.instances[key]
        rows = np.arange(len(self))[key]
        return Dataset(
            [self.instances[row] for row in rows], {n: array[rows] for n, array in self.arrays.items()}
        )

    def __repr__(self) -> str:
        return f"<data set of {len(self)} instances: {', '.join(self.arrays)}>"

    def label(self, row: int) -> Outcome | None:
        """The stored solution and bound, if the checksum beside them shows that they are of this very instance."""
        instance, arrays = self.instances[row], self.arrays
        if (
            not {"checksum", "status", "bound"} <= arrays.keys()
            or arrays["checksum"][row] != instance.checksum
        ):
            return None
        if arrays["status"][row] == "infeasible":
            return Outcome(infeasible=True, reason="the data set's label says so")
        problem, bound = problem_named(instance.problem), float(arrays["bound"][row])
        with suppress(InputError, KeyError):
            decisions = {name: arrays[name][row] for name in problem.solution_type.model_fields}
            if variables := variable_columns(instance):
                decisions["variables"] = {
                    name: arrays[stored][row] for stored, (name, _) in variables.items()
                }
            return Outcome(parse_solution(problem, instance, decisions), None if np.isnan(bound) else bound)
        return None


def require_dataset_name(path: PathLike) -> None:
    if suffix_of(path) not in (".npz", ".mat"):
        raise InputError(f"{path}: a data set's name must end in .npz or .mat")


def save_dataset(
    path: PathLike, instances: Sequence[Instance], results: Sequence[Result] | None = None
) -> None:
    """Stack instances, and their labels if there are any, along a first axis in one file.

    A missing number is NaN. A missing index, and the padding of a list such as `order`, is -1; in `.mat` it is 0.

    Parameters
    ----------
    path
        A `.npz` or `.mat` file.
    instances
        Of one problem and size. Their extensions are stored too, and must have the same variables.
    results
        One for each instance. Their decisions are stored, with `objective`, `bound`, `gap`, `status` and an extension's
        own variables.

    Examples
    --------
    >>> instances = [mec.generate("io-interference", seed=1000 + n) for n in range(3)]
    >>> mec.save_dataset("labelled.npz", instances, [mec.solve(each) for each in instances])
    """
    require_dataset_name(path)
    if len({(instance.problem, instance.size) for instance in instances}) != 1:
        raise InputError("a data set needs one or more instances, all of one problem and size")
    first, checksums = instances[0], [instance.checksum for instance in instances]
    arrays = _stacked_fields(instances) | {"checksum": np.array(checksums)} | stacked_extensions(instances)
    if results is not None:
        if [result.checksum for result in results] != checksums:
            raise InputError("results: must belong to the instances, one each and in their order")
        for name, spec in problem_named(first.problem).solution_type.array_fields().items():
            arrays[name] = np.array([_decision(result, name, spec, first.sizes) for result in results])
            if isinstance(spec, Indices) and suffix_of(path) == ".mat":
                arrays[name] += 1
        for name in _LABEL_NUMBERS:
            arrays[name] = _numbers([getattr(result, name) for result in results])
        arrays["status"] = np.array([result.status.value for result in results])
        for stored, (name, shape) in variable_columns(first).items():
            arrays[stored] = np.array(
                [result.variables.get(name, np.full(shape, np.nan)) for result in results]
            )
    write_variables(path, {"format": FORMAT, "problem": first.problem, "stacked": len(instances), **arrays})
    warn_of_library_instances(path, checksums)


def warn_of_library_instances(where: PathLike, checksums: Sequence[str]) -> None:
    if names := [
        LIBRARY.by_checksum[checksum].name for checksum in checksums if checksum in LIBRARY.by_checksum
    ]:
        warn(
            f"{where}: {len(names)} of its instances are in the library, such as {names[0]}, so what is trained on "
            "it must not be tested on the library; seeds from 1000 on are free"
        )


def load_dataset(path: PathLike) -> Dataset:
    """Read a file that `save_dataset` or `generate --count` has written.

    Parameters
    ----------
    path
        A `.npz` or `.mat` file.

    Returns
    -------
    A `Dataset`.

    Examples
    --------
    >>> mec.save_dataset("one.npz", [mec.generate("io-interference", seed=1000)])
    >>> print(mec.load_dataset("one.npz")["service_bps"])
    """
    with naming(path):
        return dataset_from(read_document(path))


def dataset_from(document: Document) -> Dataset:
    problem = problem_of(document := located(document))
    workspace, fields = pick_dataset(problem, document)
    if not (instances := list(_unstacked(problem, fields))):
        raise InputError("this data set holds no instances")
    instances = with_extensions(instances, workspace.take(dict.fromkeys(EXTENSION_COLUMNS, Wanted())))
    fields |= workspace.take(dict.fromkeys(variable_columns(instances[0]), Wanted()))
    labels = _labels(document._replace(fields=fields), instances)
    workspace.check_counts(instances[0].sizes, "the arrays have")
    workspace.warn_of_the_rest()
    return Dataset(instances, _stacked_fields(instances) | labels)


def _stacked_fields(instances: Sequence[Instance]) -> dict[str, np.ndarray]:
    names = [name for name in type(instances[0]).model_fields if name not in Instance.model_fields]
    arrays = {"name": np.array([instance.name or "" for instance in instances])}
    return arrays | {name: _numbers([getattr(instance, name) for instance in instances]) for name in names}


def _labels(document: Document, instances: Sequence[Instance]) -> dict[str, np.ndarray]:
    """With the axes and types that MATLAB has changed put right."""
    kind, sizes, count = problem_named(instances[0].problem).solution_type, instances[0].sizes, len(instances)
    fields, labels = document.from_zero(document.fields, kind), {}
    variables = variable_columns(instances[0])
    for name in (*kind.model_fields, *LABELS, *variables):
        if fields.get(name) is None:
            continue
        spec, values = kind.array_fields().get(name), np.asarray(fields[name])
        axes = (spec.into,) if isinstance(spec, IndexList) else spec.axes if spec else ()
        shape = (count, *(variables[name].shape if name in variables else (sizes[axis] for axis in axes)))
        if values.size != np.prod(shape):
            raise InputError(f"{name}: must have the shape {shape}, not {values.shape}")
        values = values.reshape(shape)
        labels[name] = Indices().parse(name, values) if isinstance(spec, Indices) else values
    return labels


def _unstacked(problem: Problem, fields: Mapping[str, Any]) -> Iterator[Instance]:
    kind, count = problem.instance_type, fields["stacked"]
    columns = {name: np.atleast_1d(fields[name]) for name in kind.model_fields if name in fields}
    for name, column in columns.items():
        if len(column) != count:
            raise InputError(f"{name}: has {len(column)} rows, but stacked is {count!r:.20}")
    shared = {name: fields[name] for name in kind.shorthands if name in fields}
    for row in zip(*columns.values(), strict=True):
        values = {name: _entry(value) for name, value in zip(columns, row, strict=True)}
        yield build_instance(problem, values | shared)


def _entry(value: Any) -> Any:
    """One instance's part of a stacked field. NaN stands for null."""
    if np.size(value) != 1:
        return value
    single = np.asarray(value).item()
    return None if isinstance(single, float) and np.isnan(single) else single


def _numbers(values: list[Any]) -> np.ndarray:
    return np.array([np.nan if value is None else value for value in values])


def _decision(result: Result, name: str, spec: ArrayField, sizes: dict[str, int]) -> np.ndarray:
    if isinstance(spec, IndexList):
        listed = result.solution[name] if result.solution else np.zeros(0, dtype=int)
        return np.append(listed, np.full(sizes[spec.into] - len(listed), NONE))
    if result.solution:
        return np.asarray(result.solution[name])
    return np.full([sizes[axis] for axis in spec.axes], NONE if isinstance(spec, Indices) else np.nan)
