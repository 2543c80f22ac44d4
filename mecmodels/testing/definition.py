"""Faults that show in a problem's definition, before anything is solved."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from mecmodels.core.contract.problem import Problem
from mecmodels.core.errors import InputError
from mecmodels.core.records.fields import Indices, Numbers
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.harness.generate import generate
from mecmodels.io.workspaces.picking import LABELS


def faults_of_fields(problem: Problem) -> Iterator[str]:
    data, decisions = problem.instance_type.array_fields(), problem.solution_type.array_fields()
    axes = {axis for spec in data.values() for axis in spec.axes}
    for name in (*data, *decisions):
        if hasattr(Instance if name in data else Solution, name) or name in (*Instance.model_fields, *LABELS):
            yield f"the field {name} has a name that we use ourselves; choose another"
    for name, spec in decisions.items():
        for axis in {*spec.axes, *([spec.into] if isinstance(spec, Indices) else [])} - axes:
            yield f"the field {name} names the axis {axis!r}, which no field of the instance has"
        is_optional = not problem.solution_type.model_fields[name].is_required()
        if is_optional and not (problem.completion.direct or problem.completion.search):
            yield f"the field {name} has a default, so the problem needs a Completion that sets it"
        quantity = problem.variants.quantities.get(name)
        if isinstance(spec, Numbers) and quantity and not quantity.continuous:
            yield f"the quantity {name} is a continuous decision, so it needs continuous=True"


def faults_of_the_generator(problem: Problem, preset: str) -> Iterator[str]:
    first = generate(problem.name, preset)
    if generate(problem.name, preset) != first:
        yield f"the preset {preset} gives two instances for one seed; draw only from `random`"
    for name, spec in first.array_fields().items():
        if isinstance(spec, Numbers) and getattr(first, name) is not None:
            with suppress(InputError):  # The changed value may be invalid.
                given = 0.75 * getattr(first, name)
                if not np.array_equal(getattr(generate(problem.name, preset, **{name: given}), name), given):
                    yield f"the generator ignores a {name} that the user gives"
