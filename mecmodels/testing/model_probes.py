"""Corners of a model's feasible set. A constraint that it lacks shows there, even if no optimum would violate it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pyomo.environ as pyo

from mecmodels.core.contract.parts import Function
from mecmodels.core.contract.problem import Problem, Run
from mecmodels.core.deadline import Deadline
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.solvers.modelling import Model, set_objective
from mecmodels.solvers.running.guidance import Guidance
from mecmodels.solvers.running.process import answer_of

_LEANINGS = (1, 0.5, 0, 0, -0.5, -1)
"""The mean weight of a variable in each probe: a constraint may guard against too much, or too little."""
_GAP = 0.05


def probes(problem: Problem, instance: Instance, name: str, seconds: float) -> Iterator[Solution]:
    """The solutions of the formulation under random objectives."""
    formulation = problem.formulations[name]
    for number, leaning in enumerate(_LEANINGS):
        random = np.random.default_rng([int(instance.checksum[:8], 16), number])
        build = partial(_with_random_objective, formulation.build, leaning, random)
        probed = replace(problem, formulations={name: replace(formulation, build=build)})
        run = Run(Deadline(seconds), _GAP, seed=0)
        if found := answer_of(probed, instance, run, problem.solver, name, Guidance()).solution:
            yield found


def _with_random_objective(
    build: Function, leaning: float, random: np.random.Generator, instance: Instance
) -> Model:
    model = build(instance)
    for objective in list(model.component_objects(pyo.Objective)):
        objective.parent_block().del_component(objective)
    bounded = [variable for variable in model.component_data_objects(pyo.Var) if None not in variable.bounds]
    decisions = [variable for variable in bounded if variable.is_integer()] or bounded
    weights = random.normal(leaning, size=len(decisions)).tolist()
    set_objective(
        model, sum(w * variable for w, variable in zip(weights, decisions, strict=True)), pyo.maximize, 1
    )
    return model
