"""Solutions given as the 0/1 tensor that papers write, in place of our index fields."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from mecmodels.core.arrays import NONE, Floats
from mecmodels.core.contract.evaluation import Violation, exceeding
from mecmodels.core.errors import InputError
from mecmodels.core.records.fields import IndexList, Indices, Numbers, as_floats, refuse
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.core.records.shapes import shaped

TENSOR_NAMES = ("assignment", "x", "X", "W", "rho")


class BrokenAssignment(InputError):
    """A tensor that chooses twice where one choice is allowed: an infeasible solution that indices cannot hold."""

    def __init__(self, message: str, violations: tuple[Violation, ...] = ()) -> None:
        super().__init__(message)
        self.violations = violations


def own_names(instance: Instance, kind: type[Solution]) -> list[str]:
    """Those of an extension's own variables that may stand beside a solution's fields."""
    return (
        [name for name in instance.extension.layout.shapes if name not in kind.model_fields]
        if instance.extension
        else []
    )


def with_indices(instance: Instance, solution_type: type[Solution], fields: dict[str, Any]) -> dict[str, Any]:
    """Replace a tensor by the index fields that it stands for. Powers may have the tensor's shape too."""
    names = solution_type.assignment_fields
    given = [name for name in TENSOR_NAMES if name in fields and name not in solution_type.model_fields]
    if not names or not given:
        return fields
    if len(given) > 1 or fields.keys() & set(names):
        raise InputError(f"{given[0]}: give one assignment tensor or else {' and '.join(names)}, not both")
    specs = [spec for name in names if isinstance(spec := solution_type.array_fields()[name], Indices)]
    rows, choices = specs[0].axes, tuple(spec.into for spec in specs)
    axes = tensor_axes(instance, solution_type)
    fields, to_rows = dict(fields), [axes.index(axis) for axis in (*rows, *choices)]
    tensor = _tensor(given[0], fields.pop(given[0]), axes, instance).transpose(to_rows)
    refuse(given[0], tensor, np.abs(tensor - tensor.round().clip(0, 1)) > 1e-6, "must be 0 or 1")
    if isinstance(specs[0], IndexList):
        return fields | {names[0]: np.flatnonzero(tensor > 0.5)}
    chosen = tensor.reshape(*tensor.shape[: len(rows)], -1) > 0.5
    _require_one_choice(chosen, rows, choices)
    indices = np.unravel_index(chosen.argmax(axis=-1), tensor.shape[len(rows) :])
    fields |= {
        name: np.where(chosen.any(axis=-1), index, NONE) for name, index in zip(names, indices, strict=True)
    }
    for name in solution_type.per_assignment:
        if fields.get(name) is not None and as_floats(name, fields[name]).size > chosen[..., 0].size:
            values = _tensor(name, fields[name], axes, instance).transpose(to_rows)
            fields[name] = (values.reshape(chosen.shape) * chosen).sum(axis=-1)
    return fields


def likeliest_tensors(instance: Instance, kind: type[Solution], variables: Mapping[str, Any]) -> list[str]:
    """Of a workspace's `x`, `W` and so on, those most like an assignment. Several only if they are, and differ."""
    if not (axes := tensor_axes(instance, kind)):
        return []
    present = [name for name in TENSOR_NAMES if name in variables and name not in own_names(instance, kind)]
    ranks = {name: _likeness(variables[name], axes, instance) for name in present}
    best = max(ranks.values(), default=())
    names = [name for name, rank in ranks.items() if rank == best and any(rank)]
    if not names or not all(best):
        return names[:1]
    first, *others = (_tensor(name, variables[name], axes, instance).round() for name in names)
    return names[:1] if all(np.array_equal(first, other) for other in others) else names


def is_tensor(instance: Instance, kind: type[Solution], raw: object) -> bool:
    return all(_likeness(raw, tensor_axes(instance, kind), instance))


def _likeness(raw: object, axes: tuple[str, ...], instance: Instance) -> tuple[bool, bool, bool, bool]:
    """Whether it has the right size, is not a lone number, is all 0 and 1, and has the right shape."""
    size = math.prod(instance.sizes[axis] for axis in axes)
    sized, binary, fits = False, False, False
    with suppress(InputError):
        values = as_floats("", raw, booleans=True)
        sized, binary = values.size == size, bool((np.abs(values - values.round().clip(0, 1)) <= 1e-6).all())
        fits = binary and _tensor("", values, axes, instance).size == size
    return sized, sized or not isinstance(raw, int | float | str | dict | None), binary, fits


def tensor_axes(instance: Instance, kind: type[Solution]) -> tuple[str, ...]:
    """In the order of the instance's own axes, as in x[user, server, subband] and W[user, subcarrier]."""
    specs = [
        spec for name in kind.assignment_fields if isinstance(spec := kind.array_fields()[name], Indices)
    ]
    return tuple(axis for axis in instance.sizes if any(axis in (*spec.axes, spec.into) for spec in specs))


def _tensor(name: str, raw: object, axes: tuple[str, ...], instance: Instance) -> Floats:
    return shaped({name: Numbers(axes)}, {name: as_floats(name, raw, booleans=True)}, instance.sizes)[name]


def _require_one_choice(chosen: np.ndarray, rows: tuple[str, ...], choices: tuple[str, ...]) -> None:
    def describe(*index: int) -> str:
        who = ", ".join(f"{axis[:-1]} {i}" for axis, i in zip(rows, index, strict=True))
        if len(choices) > 1:
            return f"{who} takes {chosen[index].sum()} slots"
        return f"{choices[0]} {', '.join(map(str, np.flatnonzero(chosen[index])))} share {who}"

    constraint = "one_slot_per_user" if len(choices) > 1 else "one_owner"
    if violations := tuple(exceeding(constraint, chosen.sum(axis=-1) - 1.0, describe)):
        raise BrokenAssignment(f"the solution is infeasible: {violations[0].message}", violations)
