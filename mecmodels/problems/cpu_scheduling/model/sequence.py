"""The big-M constraints that keep jobs from overlapping, for the models of `cpu-scheduling` and `cloudlet`."""

from collections.abc import Callable, Iterable, Mapping
from itertools import combinations
from typing import Any

import pyomo.environ as pyo

from mecmodels.solvers.modelling import Model, constraint, value_of


def add_sequence(model: Model, run: Mapping[int, float], accepted: Callable[[int], Any]) -> None:
    """Order the accepted jobs' `model.start`, whose bounds give each big-M. `precedes[i, j]` is for i < j."""
    model.run = pyo.Param(list(run), initialize=dict(run))
    model.pairs = pyo.Set(dimen=2, initialize=list(combinations(run, 2)))
    model.precedes = pyo.Var(
        model.pairs, domain=pyo.Binary, doc="[job, job]: 1 if the first runs before the second"
    )

    reversed_pairs = [(j, i) for i, j in model.pairs]

    @constraint(model, [*model.pairs, *reversed_pairs])
    def no_overlap(m: Model, i: int, j: int) -> Any:
        in_order = m.precedes[i, j] if i < j else 1 - m.precedes[j, i]
        unmet_conditions = 3 - in_order - accepted(i) - accepted(j)
        big_m = max(0, m.start[i].ub + run[i] - m.start[j].lb)
        return m.start[i] + run[i] <= m.start[j] + big_m * unmet_conditions


def precedences(model: Model, order: list[int]) -> list[tuple[Any, int]]:
    """The values of `precedes` among the jobs of `order`."""
    place = {job: number for number, job in enumerate(order)}
    return [
        (model.precedes[i, j], int(place[i] < place[j])) for i, j in model.pairs if i in place and j in place
    ]


def in_running_order(model: Model, jobs: Iterable[int]) -> list[int]:
    """By midpoint, which also places a job that takes no time."""
    return sorted(jobs, key=lambda job: value_of(model.start[job]) + model.run[job] / 2)
