"""Many solutions at once: arrays with a leading axis, or a list."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mecmodels.core.contract.problem import Problem
from mecmodels.core.errors import InputError
from mecmodels.core.records.fields import IndexList
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.core.records.result import Result
from mecmodels.io.decisions.assignments import TENSOR_NAMES, own_names, tensor_axes


def split_batch(problem: Problem, instance: Instance, batch: object) -> list[Any] | None:
    """Each solution of the batch, not yet parsed; None if this is a single solution.

    A field without the leading axis holds for every solution.
    """
    if isinstance(batch, Sequence) and not isinstance(batch, str):
        return (
            list(batch)
            if all(isinstance(one, Solution | Result | Mapping | np.ndarray) for one in batch)
            else None
        )
    if isinstance(batch, np.ndarray):
        batch = {TENSOR_NAMES[0]: batch}
    if not isinstance(batch, Mapping):
        return None
    shapes = _shapes(problem, instance)
    lengths = {
        name: len(batch[name]) for name in shapes if name in batch and _is_stack(batch[name], shapes[name])
    }
    continuous = {
        name for name, field in problem.solution_type.model_fields.items() if not field.is_required()
    }
    continuous |= set(own_names(instance, problem.solution_type))
    if not lengths.keys() - continuous and not any(shapes[name] for name in lengths):
        return None
    if len(set(lengths.values())) > 1:
        raise InputError(
            f"the batch's fields differ in length: {', '.join(f'{k} {n}' for k, n in lengths.items())}"
        )
    [count] = set(lengths.values())
    return [
        {name: value[row] if name in lengths else value for name, value in batch.items()}
        for row in range(count)
    ]


def _shapes(problem: Problem, instance: Instance) -> dict[str, tuple[int | None, ...]]:
    """Of one solution's fields, and of the tensor that may stand for some. None is any length."""
    kind, sizes = problem.solution_type, instance.sizes
    shapes: dict[str, tuple[int | None, ...]] = {
        name: (None,) if isinstance(spec, IndexList) else tuple(sizes[axis] for axis in spec.axes)
        for name, spec in kind.array_fields().items()
    }
    if axes := tensor_axes(instance, kind):
        shapes = dict.fromkeys(TENSOR_NAMES, tuple(sizes[axis] for axis in axes)) | shapes
    if instance.extension:
        shapes |= {name: instance.extension.layout.shapes[name] for name in own_names(instance, kind)}
    return shapes


def _is_stack(value: Any, shape: tuple[int | None, ...]) -> bool:
    """Lists of indices may differ in length, so the first entry decides."""
    if isinstance(value, np.ndarray):
        entry = value.shape[1:] if value.ndim else None
    else:
        entry = np.array(value[0], dtype=object).shape if isinstance(value, list | tuple) and value else None
    if entry is None or len(entry) != len(shape):
        return False
    return all(wanted in (None, found) for wanted, found in zip(shape, entry, strict=True))
