"""Instances and solutions of a problem that the caller names."""

import os
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.contract.problem import Problem
from mecmodels.core.errors import InputError, unknown_name
from mecmodels.core.files import PathLike, naming
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.core.records.record import FORMAT
from mecmodels.core.records.result import Result
from mecmodels.io.decisions.assignments import TENSOR_NAMES, own_names, with_indices
from mecmodels.io.workspaces.document import Document, read_document, require_format
from mecmodels.io.workspaces.picking import pick_instance
from mecmodels.io.workspaces.picking_solutions import pick_solution

SolutionLike = Solution | Result | Mapping[str, Any] | np.ndarray | PathLike


def parse_instance(problem: Problem, document: Document, name: str | None = None) -> Instance:
    """`name` is for an instance that has none of its own."""
    if not document.is_workspace:
        return build_instance(problem, document.fields, name)
    workspace, fields = pick_instance(problem, document)
    instance = build_instance(problem, fields, name)
    workspace.check_counts(instance.sizes, "the arrays have")
    workspace.warn_of_the_rest()
    return instance


def build_instance(problem: Problem, given: Mapping[str, Any], name: str | None = None) -> Instance:
    fields = {str(key): value for key, value in given.items() if key not in ("format", "problem")}
    if fields.get("name") is None or (isinstance(fields["name"], list) and not fields["name"]):
        fields["name"] = name
    return problem.instance_type(**fields)


def parse_solution(
    problem: Problem,
    instance: Instance,
    source: SolutionLike | Document,
    problems: Collection[str] | None = None,
) -> Solution:
    """A bare solution, or the one inside a result. It must fit `instance`.

    Given the names of all `problems`, any other text in a workspace's `problem` is taken for a namesake.
    """
    if isinstance(source, str | os.PathLike):
        with naming(source):
            return parse_solution(problem, instance, read_document(source), problems)
    if isinstance(source, np.ndarray) and problem.solution_type.assignment_fields:
        source = {TENSOR_NAMES[0]: source}
    if isinstance(source, Document):
        if source.is_workspace:
            source = source._replace(fields=pick_solution(problem, instance, source, problems))
        return _solution(problem, instance, source)
    if not isinstance(source, Solution | Result | Mapping):
        raise InputError(f"a solution must be a dict of its fields or a result, not {type(source).__name__}")
    return _solution(problem, instance, Document({str(name): value for name, value in dict(source).items()}))


def _solution(problem: Problem, instance: Instance, document: Document) -> Solution:
    fields = dict(document.fields)
    require_format(fields.pop("format", FORMAT))
    if not isinstance(named := fields.pop("problem", instance.problem), str) or named != instance.problem:
        raise InputError(
            f"problem: the solution is for {named!r:.40}, but the instance is {instance.problem!r}"
        )
    if "solution" in fields:
        if not isinstance(fields["solution"], Solution | Mapping):
            raise InputError("solution: this result holds no solution")
        inner = dict(fields["solution"])
        # Under another extension, variables of the same names may mean something else.
        if (
            instance.extension
            and fields.get("variables")
            and fields.get("checksum") in (None, instance.checksum)
        ):
            inner["variables"] = fields["variables"]
        return _solution(problem, instance, document._replace(fields=inner))
    kind = problem.solution_type
    own_values = _taken_own_values(instance, kind, fields)
    known = [*kind.model_fields, *TENSOR_NAMES]
    if fields.keys() & problem.instance_type.array_fields().keys() and not fields.keys() & set(known):
        raise InputError("this is an instance, not a solution")
    if (own := own_names(instance, kind)) and (unknown := fields.keys() - set(known)):
        raise unknown_name("field", min(unknown), [*kind.model_fields, *own])
    fields = document.from_zero(fields, kind)
    solution = kind.within(instance.sizes, with_indices(instance, kind, fields))
    solution.require_fit(instance, document.first_index)
    return solution if own_values is None else solution.with_own_values(own_values)


def _taken_own_values(instance: Instance, kind: type[Solution], fields: dict[str, Any]) -> Floats | None:
    """An extension's own variables stand beside the decisions, or together under `variables`."""
    if instance.extension is None:
        return None
    if not isinstance(given := fields.pop("variables", {}), Mapping):
        raise InputError("variables: must hold the values of the extension's own variables, by their names")
    given = {**given, **{name: fields.pop(name) for name in own_names(instance, kind) if name in fields}}
    return instance.extension.layout.vector(given) if given else None
