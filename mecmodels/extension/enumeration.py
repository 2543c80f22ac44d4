"""Try every choice of the discrete decisions under an extension."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from mecmodels.core.arrays import NONE, Floats
from mecmodels.core.contract.evaluation import STRICT
from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.core.errors import InputError, NotApplicable, require_enumerable
from mecmodels.core.records.fields import ArrayField, Flags, IndexList, Indices
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.extension.completion import complete
from mecmodels.extension.engine import scorer
from mecmodels.extension.judge import evaluate
from mecmodels.extension.variant import problem_of
from mecmodels.registry import problem_named

_MOST_SCORED = 1_000_000
_MOST_EVALUATED = 120_000
_BATCH = 500
_BATCH_WITH_VARIABLES = 5

Candidates = Iterator[tuple[float, dict[str, Any]]]
"""Discrete decisions, each with a cost that its completion cannot beat. The finite costs come in rising order."""


def enumerate_all(instance: Instance, run: Run) -> Outcome:
    problem, plain = problem_of(instance), problem_named(instance.problem)
    sign, best, best_cost, least_cost = problem.sense.sign, None, math.inf, math.inf
    for hope, decisions in _by_scorer(instance, run) if plain.scorer else _by_fields(instance):
        if run.deadline.expired():
            return Outcome(best)
        if hope >= best_cost:
            break
        try:
            solution = plain.solution_type(**decisions)
        except InputError:
            continue
        if not _could_beat(instance, solution, best_cost, run):
            continue
        outcome = complete(instance, solution, run)
        evaluation = evaluate(instance, outcome.solution or solution)
        is_strict = evaluation.objective is not None and evaluation.max_violation <= STRICT
        cost = sign * (evaluation.objective or 0) if is_strict else math.inf
        if cost < best_cost:
            best, best_cost = outcome.solution, cost
        if outcome.bound is not None:
            least_cost = min(least_cost, sign * outcome.bound)
        elif outcome.reason:
            least_cost = min(least_cost, hope)
    least_cost = min(least_cost, best_cost)
    return Outcome(
        best, sign * least_cost if math.isfinite(least_cost) else None, infeasible=least_cost == math.inf
    )


def _could_beat(instance: Instance, solution: Solution, cost: float, run: Run) -> bool:
    """Constraints never make a completion better."""
    assert instance.extension is not None
    problem = problem_named(instance.problem)
    usual = problem.evaluate(instance, problem.completed(instance.unextended(), solution, run)[0])
    return usual.feasible and (
        bool(instance.extension.objective) or problem.sense.sign * (usual.objective or 0) < cost
    )


def _by_scorer(instance: Instance, run: Run) -> Candidates:
    """Each user takes one slot, or none."""
    assert instance.extension is not None
    problem, sizes = problem_named(instance.problem), instance.sizes
    names = problem.solution_type.assignment_fields
    specs: list[Any] = [problem.solution_type.array_fields()[name] for name in names]
    slots = np.array([[NONE] * len(specs), *np.ndindex(*(sizes[spec.into] for spec in specs))])
    users = sizes[specs[0].axes[0]]
    require_enumerable(len(slots) ** users, "decisions", limit=_MOST_SCORED)
    indices = slots.T[:, np.indices([len(slots)] * users).reshape(users, -1).T]  # [field, candidate, user]
    assert problem.scorer is not None
    hope: Floats = problem.sense.sign * problem.scorer(instance.unextended())(*indices)
    indices, hope = indices[:, ~np.isnan(hope)], hope[~np.isnan(hope)]
    if instance.extension.objective:
        hope[:] = -math.inf
    scores, variables = scorer(instance), len(instance.extension.variables)
    sign, least, order = problem_of(instance).sense.sign, math.inf, np.argsort(hope)
    step = _BATCH_WITH_VARIABLES if variables else _BATCH
    for batch in (order[first : first + step] for first in range(0, len(order), step)):
        if hope[batch[0]] >= least or run.deadline.expired():
            break
        costs = sign * scores(*indices[:, batch], own_values=np.full((len(batch), variables), np.nan))
        hope[batch] = np.where(np.isinf(costs), hope[batch], costs - STRICT * np.abs(costs))
        if (costs := np.where(np.isfinite(costs), costs, math.inf)).min() < least:
            least = costs.min()
            yield (
                -math.inf,
                dict(zip(names, indices[:, batch[costs.argmin()]], strict=True)),
            )  # For an early stop.
    for candidate in np.argsort(hope)[: np.count_nonzero(~np.isnan(hope))]:
        yield hope[candidate], dict(zip(names, indices[:, candidate], strict=True))


def _by_fields(instance: Instance) -> Candidates:
    kind, sizes = problem_named(instance.problem).solution_type, instance.sizes
    specs = {
        name: spec for name, spec in kind.array_fields().items() if kind.model_fields[name].is_required()
    }
    if not all(isinstance(spec, Indices | Flags) for spec in specs.values()):
        raise NotApplicable("enumerate does not apply to an extension of a problem with continuous decisions")
    counts, values = zip(*(_values(spec, sizes) for spec in specs.values()), strict=True)
    require_enumerable(math.prod(counts), "decisions", limit=_MOST_EVALUATED)
    for choice in itertools.product(*values):
        yield -math.inf, dict(zip(specs, choice, strict=True))


def _values(spec: ArrayField, sizes: dict[str, int]) -> tuple[int, Iterator[Any]]:
    """How many values a field can have, and each of them."""
    if isinstance(spec, IndexList):
        size = sizes[spec.into]
        count, lists = (
            (math.perm, itertools.permutations) if spec.ordered else (math.comb, itertools.combinations)
        )
        every = (
            np.array(listed, dtype=int) for length in range(size + 1) for listed in lists(range(size), length)
        )
        return sum(count(size, length) for length in range(size + 1)) if size < 1000 else 2**size, every
    entries = range(NONE, sizes[spec.into]) if isinstance(spec, Indices) else range(2)
    shape = [sizes[axis] for axis in spec.axes]
    every = (np.reshape(flat, shape) for flat in itertools.product(entries, repeat=math.prod(shape)))
    return len(entries) ** math.prod(shape), every
