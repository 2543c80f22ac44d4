"""Solutions that are found from the fields and the evaluator alone, and so share no fault with a model or a method."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from mecmodels.core.arrays import NONE
from mecmodels.core.contract.problem import Problem
from mecmodels.core.errors import InputError
from mecmodels.core.records.fields import Flags, IndexList, Indices
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.harness.run.completion import Completed, completion_of

_MOST_ENUMERATED = 20_000
_STEPS = 2_000
_STEPS_WITH_A_SEARCH = 10
_CHANCE_TO_WORSEN = 0.05


def candidates(problem: Problem, instance: Instance, start: Solution | None) -> Iterator[Completed]:
    """Every choice of the discrete decisions if they are few, and else a random walk from `start`."""
    kind, sizes = problem.solution_type, instance.sizes
    specs = {
        name: spec for name, spec in kind.array_fields().items() if kind.model_fields[name].is_required()
    }
    values = {
        name: range(NONE, sizes[spec.into]) if isinstance(spec, Indices) else range(2)
        for name, spec in specs.items()
        if isinstance(spec, Indices | Flags)
    }
    shapes = {name: [sizes[axis] for axis in specs[name].axes] for name in values}
    count = math.prod(len(values[name]) ** math.prod(shapes[name]) for name in values)
    is_plain = values.keys() == specs.keys() and not any(
        isinstance(spec, IndexList) for spec in specs.values()
    )
    if is_plain and count <= _MOST_ENUMERATED and not problem.completion.search:
        every = (itertools.product(values[name], repeat=math.prod(shapes[name])) for name in values)
        for entries in itertools.product(*every):
            decisions = {
                name: np.reshape(flat, shapes[name]) for name, flat in zip(values, entries, strict=True)
            }
            yield from _judged(problem, instance, decisions)
    elif start is not None:
        yield from _walk(problem, instance, {name: start[name] for name in specs}, values)


def _walk(
    problem: Problem, instance: Instance, decisions: dict[str, Any], values: dict[str, range]
) -> Iterator[Completed]:
    """It stays feasible, and mostly improves."""
    random, specs, worst = np.random.default_rng(0), problem.solution_type.array_fields(), math.inf
    for _ in range(_STEPS_WITH_A_SEARCH if problem.completion.search else _STEPS):
        changed = dict(decisions)
        for name in random.choice(list(decisions), size=random.integers(1, 4)).tolist():
            if name not in values:  # A continuous decision: scale some of its entries.
                is_moved = random.random(np.shape(changed[name])) < 0.7
                changed[name] = changed[name] * np.exp(
                    is_moved * random.normal() * 10 ** random.uniform(-3, -0.5)
                )
                continue
            entries, value = np.array(changed[name], dtype=int), random.choice(values[name])
            if isinstance(specs[name], IndexList):
                place, rest = random.integers(len(entries) + 1), entries[entries != value]
                entries = np.array(
                    [*rest[:place], value, *rest[place:]]
                    if value != NONE
                    else [*rest[:place], *rest[place + 1 :]]
                )
            else:
                entries.flat[random.integers(entries.size)] = value
            changed[name] = entries
        for found in _judged(problem, instance, changed):
            yield found
            cost = problem.sense.sign * (found.evaluation.objective or 0)
            if found.evaluation.feasible and (cost <= worst or random.random() < _CHANCE_TO_WORSEN):
                decisions, worst = changed, cost


def _judged(problem: Problem, instance: Instance, decisions: dict[str, Any]) -> list[Completed]:
    """None, if the solution's own class refuses these decisions."""
    try:
        solution = problem.solution_type(**decisions)
    except InputError:
        return []
    return [completion_of(problem, instance, solution)]
