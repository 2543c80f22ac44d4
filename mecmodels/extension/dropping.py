"""The simplest repair of a solution that misses an extension: take tasks out of it until it meets it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import NONE
from mecmodels.core.contract.problem import Run
from mecmodels.core.records.fields import Flags, IndexList, Indices
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.extension.judge import judged
from mecmodels.extension.variant import problem_of
from mecmodels.registry import problem_named

_SHARE_BETWEEN_RANKINGS = 1 / 6


class _Trial(NamedTuple):
    solution: Solution
    excess: float
    """By how much it misses the constraints, each in its natural size."""
    cost: float


def with_ever_fewer_tasks(instance: Instance, start: Solution, run: Run) -> Iterator[Solution]:
    """Up to the first that is feasible. Each has the continuous decisions that are best without the extension.

    The tasks go in the order of what their leaving costs for each unit of excess that it removes.
    """
    if problem_named(instance.problem).completion.search:
        return  # Each trial would be a search of its own.
    axis = instance.size_axis or next(iter(instance.sizes))
    current = _trial(instance, start, run)
    while current and current.excess > 0:
        prices = {}
        for task in range(instance.sizes[axis]):
            run.deadline.check()
            fewer = _without(current.solution, axis, task)
            if fewer and (trial := _trial(instance, fewer, run)):
                relief, loss = current.excess - trial.excess, trial.cost - current.cost
                prices[task] = (0, loss / relief) if relief > 0 else (1, loss)
        if not prices:
            return
        ranked = sorted(prices, key=prices.__getitem__)
        helpful = sum(prices[task][0] == 0 for task in ranked)
        for task in ranked[: max(1, int(_SHARE_BETWEEN_RANKINGS * helpful))]:
            if current and current.excess > 0:
                current = _trial(instance, _without(current.solution, axis, task) or current.solution, run)
        if current:
            yield current.solution


def _trial(instance: Instance, solution: Solution, run: Run) -> _Trial | None:
    """None if the problem itself rules it out."""
    problem = problem_named(instance.problem)
    whole, _ = problem.completed(instance.unextended(), solution.discrete(), run)
    if not problem.evaluate(instance, whole).feasible:
        return None
    judgement = judged(instance, whole)
    excess = sum(standing.excess for standing in judgement.standings)
    return _Trial(whole, excess, problem_of(instance).sense.sign * (judgement.evaluation.objective or 0))


def _without(solution: Solution, axis: str, task: int) -> Solution | None:
    """None if that changes nothing."""
    changes = {}
    for name, spec in solution.array_fields().items():
        values = solution[name]
        if isinstance(spec, Indices) and spec.into == axis:
            kept = values != task
            changes[name] = values[kept] if isinstance(spec, IndexList) else np.where(kept, values, NONE)
        elif isinstance(spec, Indices | Flags) and spec.axes[:1] == (axis,):
            changes[name] = values.copy()
            changes[name][task] = NONE if isinstance(spec, Indices) else False
    is_same = all(np.array_equal(values, solution[name]) for name, values in changes.items())
    return None if is_same else solution.replace(**changes)
