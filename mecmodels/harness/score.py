"""The objective of candidates, for a search or a learner. It proves nothing."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from mecmodels.core.arrays import Floats, Ints
from mecmodels.core.contract.problem import Problem
from mecmodels.core.errors import InputError, warn
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.core.runtime.recent import Recent
from mecmodels.extension import problem_of
from mecmodels.harness.run.completion import completion_of
from mecmodels.io.decisions.assignments import BrokenAssignment, own_names
from mecmodels.io.decisions.batches import split_batch
from mecmodels.io.records.loading import InstanceLike, load, load_solution
from mecmodels.registry import problem_named

_scorers: Recent[Hashable, Callable[..., Floats]] = Recent(8)
"""By the instance's data, since an own method may change its arrays."""


def score(instance: InstanceLike | Sequence[Instance], solution: Any) -> Any:
    """The objective of a solution, with any missing continuous decisions at their optimum; NaN if it is infeasible.

    Parameters
    ----------
    instance
        One instance; or a data set or list of them, with one solution for each.
    solution
        As for `check`. For a batch, a list of those, or a dict whose arrays have a leading axis. An extension's own
        variables may be given by their names, and are then judged as given.

    Returns
    -------
    A float, or for a batch an array. It agrees with the evaluator to about 1e-9 of the objective's natural size.
    Where completing is a search, and that fails or takes more than 60 s, a warning says so.

    Examples
    --------
    >>> print(mec.score("io-interference-u12-0", {"scheduled": [0, 1, 2]}))
    >>> print(mec.score("io-interference-u12-0", [{"scheduled": [0]}, {"scheduled": [0, 1]}]))
    """
    if isinstance(instance, Sequence) and not isinstance(instance, str):
        return _score_each([load(each) for each in instance], solution)
    instance = load(instance)
    problem = problem_of(instance)
    if _is_empty_batch(problem, solution):
        return np.empty(0)
    if (indices := _bare_indices(problem, instance, solution)) is not None:
        own_values = None
        if instance.extension and (
            given := {name: solution[name] for name in solution.keys() - indices.keys()}
        ):
            own_values = instance.extension.layout.vector(
                given, batch=next(iter(indices.values())).shape[:-1]
            )
        return _compiled_score(problem, instance, indices, own_values)
    if (batch := split_batch(problem, instance, solution)) is not None:
        return np.array([_score_one(problem, instance, candidate) for candidate in batch], dtype=float)
    return _score_one(problem, instance, solution)


def _is_empty_batch(problem: Problem, solution: Any) -> bool:
    """In a file, `[]` is MATLAB's none. Here it is a population with no members."""
    if not isinstance(solution, Mapping):
        return False
    lists = (solution.get(name) for name, spec in problem.solution_type.array_fields().items() if spec.axes)
    return any(isinstance(value, list) and not value for value in lists) and not any(
        map(np.size, solution.values())
    )


def _score_each(instances: Sequence[Instance], solutions: Any) -> Floats:
    if not instances:
        return np.empty(0)
    batch = split_batch(problem_named(instances[0].problem), instances[0], solutions)
    if batch is None or len(batch) != len(instances):
        found = "one" if batch is None else len(batch)
        raise InputError(
            f"{len(instances)} instances need as many solutions, along the first axis, not {found}"
        )
    pairs = zip(instances, batch, strict=True)
    return np.array([_score_one(problem_of(each), each, candidate) for each, candidate in pairs])


def _score_one(problem: Problem, instance: Instance, candidate: Any) -> float:
    try:
        solution = load_solution(instance, candidate)
    except BrokenAssignment:
        return math.nan
    given = {name: value for name, value in solution if value is not None}
    if (indices := _bare_indices(problem, instance, given)) is not None:
        return float(_compiled_score(problem, instance, indices, solution.own_values))
    return _evaluated(problem, instance, solution)


def _evaluated(problem: Problem, instance: Instance, solution: Solution) -> float:
    completion = completion_of(problem, instance, solution)
    if completion.shortfall:
        warn(f"score: {completion.shortfall}")
    evaluation = completion.evaluation
    return evaluation.objective if evaluation.feasible and evaluation.objective is not None else math.nan


def _bare_indices(problem: Problem, instance: Instance, solution: Any) -> dict[str, Ints] | None:
    """The arrays for the problem's compiled scorer, if it has one and they need no further parsing."""
    kind = problem.solution_type
    if not (problem.scorer and isinstance(solution, Mapping)):
        return None
    if solution.keys() - set(own_names(instance, kind)) != set(kind.assignment_fields):
        return None
    sizes, arrays = instance.sizes, {}
    for name in kind.assignment_fields:
        spec: Any = kind.array_fields()[name]
        array = arrays[name] = spec.parse(name, solution[name])
        if array.ndim > 2 or array.shape[-1:] != (sizes[spec.axes[0]],) or (array >= sizes[spec.into]).any():
            return None
    return arrays if len({array.shape for array in arrays.values()}) == 1 else None


def _compiled_score(
    problem: Problem, instance: Instance, indices: dict[str, Ints], own_values: Floats | None
) -> Any:
    assert problem.scorer is not None
    if (scorer := _scorers.get(data := _data_of(instance))) is None:
        scorer = _scorers.put(data, problem.scorer(instance))
    arrays = [np.atleast_2d(array) for array in indices.values()]
    if instance.extension is None:
        values = scorer(*arrays)
    else:
        shape = len(arrays[0]), len(instance.extension.variables)
        own_values = np.broadcast_to(np.nan if own_values is None else own_values, shape)
        values = scorer(*arrays, own_values=own_values)
        for row in np.flatnonzero(np.isinf(values)):
            solution = problem.solution_type(
                **{name: array[row] for name, array in zip(indices, arrays, strict=True)}
            )
            values[row] = _evaluated(problem, instance, solution.with_own_values(own_values[row]))
    return values if next(iter(indices.values())).ndim == 2 else float(values[0])


def _data_of(instance: Instance) -> Hashable:
    """What the checksum covers. Computing that would take longer than scoring."""
    described = Instance.model_fields
    values = (value for name, value in vars(instance).items() if name not in described)
    data = ((v.shape, v.tobytes()) if isinstance(v, np.ndarray) else v for v in values)
    return instance.problem, instance.extension and instance.extension.digest, *data
