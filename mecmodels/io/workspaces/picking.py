"""The variables of a workspace that make up an instance, a data set or a result."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from mecmodels.core.contract.problem import Problem
from mecmodels.core.errors import InputError
from mecmodels.core.records.instance import Instance
from mecmodels.core.records.result import Result, Row
from mecmodels.io.decisions.assignments import TENSOR_NAMES
from mecmodels.io.workspaces.document import Document
from mecmodels.io.workspaces.names import resembles
from mecmodels.io.workspaces.wanted import HEADING, fields_of_instance
from mecmodels.io.workspaces.workspace import Fields, Wanted, Workspace, is_count

LABELS = ("objective", "bound", "gap", "status", "checksum")
RESULT_FIELDS = ("format", "metric_shapes", *Result.model_fields)


def holds_instance(kind: type[Instance], scope: Fields) -> bool:
    """Whether it names a problem and has most of the fields. One that lacks a few gets an error that says so."""
    return "problem" in scope and 2 * len(scope.keys() & kind.array_fields()) > len(kind.array_fields())


def is_result(scope: Fields) -> bool:
    return scope.keys() >= {"status", "method", "sense", "checksum"}


def is_stacked(kind: type[Instance], scope: Fields) -> bool:
    """Whether `stacked` counts the rows of a data set, and is not a namesake beside one instance."""
    if not is_count(count := scope.get("stacked")) or is_result(scope):
        return False
    if _is_text(scope.get("checksum")):
        return True
    arrays = [(len(spec.axes), _shape(scope[n])) for n, spec in kind.array_fields().items() if n in scope]
    if any(shape[0] != count for _, shape in arrays):
        return False
    # MATLAB's row and column vectors have a first axis too.
    return any(axes > 1 or sum(length > 1 for length in shape) > axes for axes, shape in arrays)


def pick_instance(problem: Problem, document: Document) -> tuple[Workspace, dict[str, Any]]:
    """The workspace is for what can only be checked once the instance is built."""
    workspace = document.workspace()
    wanted = fields_of_instance(problem.instance_type)
    # A lone number is no decision, but a slip: `subband` for `subbands`, or `scheduled` for `scheduled_count`.
    axes = {axis for spec in problem.instance_type.array_fields().values() for axis in spec.axes}
    meant = axes if _holds_decisions(problem, workspace.variables) else {*axes, *wanted}
    slips = {
        name
        for name, value in workspace.variables.items()
        if np.isscalar(value) and any(resembles(name, field) for field in meant - workspace.variables.keys())
    }
    workspace.expect({*TENSOR_NAMES, *problem.solution_type.model_fields} - slips)
    return workspace, _completed(problem, document, workspace, wanted)


def pick_dataset(problem: Problem, document: Document) -> tuple[Workspace, dict[str, Any]]:
    workspace = document.workspace()
    if (count := workspace.variables.get("stacked")) is None:
        raise InputError(
            "stacked: this field is missing, so this is not a data set; mec.load reads an instance"
        )
    if not is_count(count):
        raise InputError("stacked: must be the number of instances; mec.load reads a single one")
    wanted = fields_of_instance(problem.instance_type)
    del wanted["meta"], wanted["extension"]
    wanted["stacked"] = Wanted()
    for name in problem.solution_type.model_fields:
        wanted[name] = Wanted(
            takes=lambda value: _shape(value)[0] == count and not isinstance(value, str | dict)
        )
    for name in ("name", *LABELS):
        wanted[name] = Wanted(takes=partial(_is_column, count, name in ("name", "status", "checksum")))
    return workspace, _completed(problem, document, workspace, wanted)


def pick_result(document: Document) -> dict[str, Any]:
    workspace = document.workspace()
    names = Row.model_fields if workspace.variables.keys() >= {"gap_to_best", "run_key"} else ()
    fields = workspace.take(dict.fromkeys((*RESULT_FIELDS, *names), Wanted()) | HEADING)
    if is_result(fields):
        workspace.warn_of_the_rest()
    return fields


def _completed(
    problem: Problem, document: Document, workspace: Workspace, wanted: Mapping[str, Wanted]
) -> dict[str, Any]:
    """Take the fields, look for the missing ones under other names, and restore the axis that MATLAB drops."""
    kind, fields = problem.instance_type, workspace.take(wanted)
    missing = {name: one for name, one in wanted.items() if name not in fields}
    if (axis := _dropped_axis(kind, fields)) in kind.shorthands:
        fields |= workspace.take({axis: Wanted()})
    if is_unsaid := axis and axis not in fields and not is_count(workspace.variables.get(axis)):
        missing[axis] = Wanted(changes=lambda value: is_count(value) and value > 1)
    workspace.suspect(missing, lambda scope: holds_instance(kind, scope) or _holds_decisions(problem, scope))
    # Other formats drop no axes, so there a missing shorthand is an error.
    if is_unsaid and (document.suffix == ".mat" or axis not in kind.shorthands):
        workspace.warn(f"{kind.channel} has no axis for {axis}, so 1 is assumed; save their number as {axis}")
        return dict(kind.shorthands) | fields
    return fields


def _holds_decisions(problem: Problem, scope: Fields) -> bool:
    """Whether it has a solution that is more than lone numbers, so that its names are no slips."""
    fields = problem.solution_type.model_fields
    has_all = all(name in scope for name, field in fields.items() if field.is_required())
    return has_all and not all(np.isscalar(scope[name]) for name in fields if name in scope)


def _dropped_axis(kind: type[Instance], fields: Fields) -> str:
    """The last of a gain's three axes, if it is not there. Where it is, its count is like any other."""
    if kind.channel not in fields or len(axes := kind.array_fields()[kind.channel].axes) < 3:
        return ""
    return axes[-1] if len(_shape(fields[kind.channel])) < len(axes) + ("stacked" in fields) else ""


def _is_column(count: int, of_text: bool, value: object) -> bool:
    """Whether it has one text, or else one number, for each row. An empty text comes back as None."""
    cells = value if isinstance(value, list) else value.ravel() if isinstance(value, np.ndarray) else [value]
    kinds = str if of_text else (int, float, np.integer, np.floating)
    return len(cells) == count and all(cell is None or isinstance(cell, kinds) for cell in cells)


def _is_text(value: object) -> bool:
    return _is_column(_shape(value)[0], True, value) and value is not None


def _shape(value: Any) -> tuple[int, ...]:
    """With at least one axis."""
    with suppress(ValueError):
        return np.shape(value) or (1,)
    return (len(value),)
