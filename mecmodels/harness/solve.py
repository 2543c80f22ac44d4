"""Solve one instance, or build its model."""

from typing import Any

from mecmodels.core.errors import InputError, unknown_name, warn
from mecmodels.core.instance import Instance, Solution
from mecmodels.core.result import Result
from mecmodels.formats.records import InstanceLike, load
from mecmodels.harness.own import MethodLike, OwnMethod, ending_children, is_own
from mecmodels.harness.run.job import Job
from mecmodels.harness.run.settings import Settings
from mecmodels.problems import problem_named


def solve(
    instance: InstanceLike,
    method: MethodLike = "exact",
    *,
    time_limit: float | None = None,
    gap: float | None = None,
    seed: int = 0,
    **options: Any,
) -> Result:
    """Solve an instance. At the time limit, or on Ctrl-C, return the best solution and bound so far.

    Parameters
    ----------
    method
        One of `mecmodels list methods`, or your own: a function, `file.py:function` or `module:function`.
    time_limit
        In seconds, without imports and compilation.
    gap
        The relative gap that counts as optimal: 1e-6 by default, and 1e-4 for `harvesting*` and a nonlinear `model`.
    options
        The method's own, such as `solver` and `formulation` for `model`.
    """
    instance = load(instance)
    settings = Settings(time_limit=time_limit, gap=gap, seed=seed)
    problem = problem_named(instance.problem)
    if not is_own(method):
        return Job.of(problem, str(method), settings, options).run(instance)
    with ending_children():
        own = OwnMethod.loaded(method, settings.time_limit)
        for name in options.keys() - own.options_among(options):
            raise unknown_name(f"{own.name} option", name, own.parameters)
        return Job.outside(problem, own.name, own, settings, options).run(instance)


def build_model(instance: InstanceLike, formulation: str | None = None) -> Any:
    """The instance as a Pyomo model with named components, to extend and solve.

    The true objective is `model.objective * model.objective_scale + model.objective_offset`.
    """
    from mecmodels.solvers.caps import lowered_caps  # Pyomo takes a while to import.
    from mecmodels.solvers.modelling import INCOMPLETE, is_complete

    model = built(load(instance), formulation)
    if not is_complete(model):
        warn(
            f"{INCOMPLETE}, and with a constraint added it gives wrong optima; the formulation minlp does not"
        )
    for cap, values in lowered_caps(model).items():
        warn(
            f"{cap} is far above what the optimum needs, so the model has it lowered, to as little as "
            f"{min(values):g}. That is then its variables' unit, and a limit on a constraint that you add"
        )
    return model


def built(instance: Instance, formulation: str | None) -> Any:
    problem = problem_named(instance.problem)
    formulation = problem.formulation(formulation, instance)
    model = problem.formulations[formulation].build.load()(instance)
    model.formulation = formulation
    return model


def solution_from(instance: InstanceLike, model: Any) -> Solution:
    """The decisions in a model from `build_model`, once a solver has loaded its values.

    If the model was changed, they include its own continuous values. If not, `check` completes them exactly.
    """
    from mecmodels.solvers.changes import Changes
    from mecmodels.solvers.modelling import has_continuous_values, is_solved

    instance = load(instance)
    if not is_solved(model):
        raise InputError("the model's variables have no values: solve it, and load the solution")
    formulation = problem_named(instance.problem).formulations[model.formulation]
    if (
        formulation.read_whole
        and has_continuous_values(model)
        and (changes := Changes.between(built(instance, model.formulation), model))
    ):
        solution: Solution = formulation.read_whole.load()(instance, model, changes)
    else:
        solution = formulation.read.load()(instance, model)
    return solution
