"""A problem's Pyomo model, and the decisions in it once a user has solved it."""

from typing import cast

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from mecmodels.core.contract.problem import Problem
from mecmodels.core.errors import InputError, warn
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.core.runtime.threads import one_at_a_time
from mecmodels.solvers.modelling import (
    INCOMPLETE,
    Model,
    has_continuous_values,
    is_complete,
    is_solved,
    set_objective,
)
from mecmodels.solvers.models.caps import lowered_caps
from mecmodels.solvers.models.changes import Changes
from mecmodels.solvers.models.extending import add_extension
from mecmodels.solvers.models.scaling import Scaling


@one_at_a_time()
def built(problem: Problem, instance: Instance, formulation: str | None) -> Model:
    formulation = problem.formulation(formulation, instance)
    model = with_usual_objective(problem.formulations[formulation].build(instance), problem, instance)
    model.formulation = formulation
    if instance.extension:
        add_extension(model, Scaling.of(instance, problem.variants.quantities), margins={})
    return model


def with_usual_objective(model: Model, problem: Problem, instance: Instance) -> Model:
    """A formulation may state its objective under any name. Here it gets the one, and the scale, of `set_objective`."""
    if hasattr(model, "objective_scale"):
        return model
    objectives = (
        list(model.component_data_objects(pyo.Objective, active=True)) if isinstance(model, pyo.Block) else []
    )
    if len(objectives) != 1 or int(objectives[0].sense) != problem.sense.sign:
        raise InputError(
            f"{problem.name}: its formulation must return a model with one objective, a {problem.sense}imum"
        )
    [stated] = objectives
    expression, sense = stated.expr, stated.sense
    stated.parent_block().del_component(stated.parent_component())
    # Unless the problem states a scale, the largest coefficient shows an objective too small for a solver.
    largest = max(map(abs, generate_standard_repn(expression, quadratic=False).linear_coefs), default=1)
    set_objective(model, expression, sense, problem.gap_scale(instance, {}).scale or min(largest, 1))
    return model


def warn_of_reductions(model: Model) -> None:
    """Of all that our own methods guard against, but a user who solves the model may not."""
    if not is_complete(model):
        warn(
            f"{INCOMPLETE}, and with a constraint added it gives wrong optima; the formulation minlp does not"
        )
    if row := getattr(model, "big_m_row", None):
        warn(
            f"{row}: has a big-M that we could not lower. A solver's tolerance on integers may switch that row off, "
            "so make M smaller, and check the solver's solution"
        )
    for cap, values in lowered_caps(model).items():
        warn(
            f"{cap} is far above what the optimum needs, so the model has it lowered, to as little as "
            f"{min(values):g}. That is then its variables' unit, and a limit on a constraint that you add"
        )


@one_at_a_time()
def decisions_in(problem: Problem, instance: Instance, model: Model) -> Solution:
    """The discrete ones; and the continuous ones too if the model was changed."""
    if not is_solved(model):
        raise InputError("the model's variables have no values: solve it, and load the solution")
    formulation = problem.formulations[model.formulation]
    if formulation.read_whole and has_continuous_values(model):
        changes = Changes.between(built(problem, instance, model.formulation), model)
        if changes:
            return cast(Solution, formulation.read_whole(instance, model, changes))
    return cast(Solution, formulation.read(instance, model))
