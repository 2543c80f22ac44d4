"""The problem that an instance poses: a registered one, or its variant under the instance's extension."""

from dataclasses import replace

from mecmodels.core.contract.parts import Completion, Gaps
from mecmodels.core.contract.problem import Problem, lazy_within
from mecmodels.core.records.instance import Instance
from mecmodels.extension.judge import evaluate, scaling_of
from mecmodels.registry import problem_named

OWN_METHODS = ("exact", "model", "fast", "enumerate")
"""The methods that heed an extension. The others ignore it, and are judged by it all the same."""

_lazy = lazy_within("mecmodels.extension")


def problem_of(instance: Instance) -> Problem:
    problem = problem_named(instance.problem)
    if instance.extension is None:
        return problem
    if not instance.extension.is_linear:
        formulations = {name: replace(one, linear=False) for name, one in problem.formulations.items()}
        problem = replace(problem, formulations=formulations)
    # The proof rests on a solver, so it is no finer than that of `model`.
    methods = {
        name: replace(method, tolerance=problem.model_tolerance) for name, method in problem.methods.items()
    }
    for name in methods.keys() & OWN_METHODS:
        function = "enumerate_all" if name == "enumerate" else name
        methods[name] = replace(methods[name], function=_lazy(f"methods:{function}"), own_continuous=False)
    if objective := instance.extension.objective:
        problem = replace(problem, sense=objective.sense, gaps=Gaps(lambda one: scaling_of(one).of_gaps()))
    return replace(
        problem,
        evaluate=evaluate,
        methods=methods,
        completion=Completion(search=_lazy("completion:complete")),
        scorer=_lazy("engine:scorer") if problem.variants.engine else None,
    )
