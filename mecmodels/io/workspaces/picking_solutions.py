"""The variables of a workspace that make up a solution."""

from collections.abc import Collection
from functools import partial
from typing import Any

import numpy as np

from mecmodels.core.contract.problem import Problem
from mecmodels.core.errors import InputError
from mecmodels.core.records.fields import IndexList
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.core.records.result import Row
from mecmodels.io.decisions.assignments import TENSOR_NAMES, is_tensor, likeliest_tensors, own_names
from mecmodels.io.workspaces.document import Document
from mecmodels.io.workspaces.picking import RESULT_FIELDS, is_result
from mecmodels.io.workspaces.wanted import fields_of, is_our_format
from mecmodels.io.workspaces.workspace import Fields, Wanted, find_home


def pick_solution(
    problem: Problem, instance: Instance, document: Document, problems: Collection[str] | None
) -> dict[str, Any]:
    """With the `format` and `problem` that are beside it, or beside the struct that holds it."""
    kind, holds = problem.solution_type, partial(_holds_solution, instance, problem.solution_type)
    home = _solution_home(instance, kind, document.fields)
    workspace = document._replace(home=home).workspace()
    around = home.removesuffix("solution.") if f".{home}".endswith(".solution.") else home
    outer = document._replace(home=around).workspace()
    heading = _heading(outer.variables, problems) | _heading(workspace.variables, problems)
    if is_result(outer.variables):
        if outer.variables.get("solution", ()) is None and not holds(workspace.variables):
            return heading | {"solution": None}
        workspace.expect([*RESULT_FIELDS, *Row.model_fields])
    wanted = fields_of(kind, instance.sizes)
    wanted |= dict.fromkeys(own_names(instance, kind), Wanted(changes=lambda _: True))
    if tensors := _tensors(instance, kind, workspace.variables):
        wanted = {n: w for n, w in wanted.items() if n not in kind.assignment_fields}
    fields = workspace.take(wanted | dict.fromkeys(tensors, Wanted()))
    if instance.extension and outer.variables.get("checksum", instance.checksum) == instance.checksum:
        fields |= outer.take({"variables": Wanted(takes=lambda value: isinstance(value, dict))})
    if heading.get("problem", instance.problem) != instance.problem:
        return heading
    workspace.check_counts(instance.sizes, "the instance has")
    workspace.expect([*heading, *problem.instance_type.model_fields])
    workspace.suspect({name: w for name, w in wanted.items() if name not in fields}, holds)
    if not fields and workspace.variables.keys() & problem.instance_type.array_fields():
        raise InputError("this is an instance, not a solution")
    workspace.warn_of_the_rest()
    return heading | fields


def _solution_home(instance: Instance, kind: type[Solution], variables: Fields) -> str:
    """A whole solution is preferred to a part of one, and one in a result to a bare one."""
    holds = partial(_holds_solution, instance, kind)
    if isinstance(inner := variables.get("solution"), dict) and holds(inner):
        return "solution."
    if (home := find_home(variables, holds, "a solution")) is not None:
        return home
    names = {*kind.model_fields, *TENSOR_NAMES}
    if isinstance(inner, dict) and (inner.keys() & names or is_result(variables)):
        return "solution."
    return ""


def _holds_solution(instance: Instance, kind: type[Solution], scope: Fields) -> bool:
    required = {name for name, field in kind.model_fields.items() if field.is_required()}
    if any(is_tensor(instance, kind, scope[name]) for name in likeliest_tensors(instance, kind, scope)):
        required -= set(kind.assignment_fields)
    return all(_is_given(instance, kind, scope, name) for name in required)


def _tensors(instance: Instance, kind: type[Solution], scope: Fields) -> list[str]:
    """Index fields come before a tensor, but a loop's `server = 3` does not."""
    names = likeliest_tensors(instance, kind, scope)
    if any(_is_given(instance, kind, scope, name) for name in kind.assignment_fields):
        return []
    if scope.keys() & set(kind.assignment_fields):
        names = [name for name in names if is_tensor(instance, kind, scope[name])]
    if len(names) > 1:
        raise InputError(f"{' and '.join(names)}: each could be the assignment; save only one of them")
    return names


def _is_given(instance: Instance, kind: type[Solution], scope: Fields, name: str) -> bool:
    if name not in scope or isinstance(scope[name], str | dict):
        return False
    spec = kind.array_fields()[name]
    may_be_one = isinstance(spec, IndexList) or all(instance.sizes[axis] == 1 for axis in spec.axes)
    return may_be_one or not np.isscalar(scope[name])


def _heading(scope: Fields, problems: Collection[str] | None) -> dict[str, Any]:
    heading = {"format": scope["format"]} if is_our_format(scope.get("format")) else {}
    if isinstance(named := scope.get("problem"), str) and (heading or problems is None or named in problems):
        heading["problem"] = named
    return heading
