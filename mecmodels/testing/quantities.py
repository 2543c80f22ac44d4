"""Whether a model's quantities are the evaluator's. If not, an extension would cut off solutions that meet it."""

from collections.abc import Iterator

import numpy as np

from mecmodels.core.contract.problem import Problem, Run
from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import InputError, SolverError
from mecmodels.core.records.extension import AddedConstraint, Extension
from mecmodels.core.records.instance import Instance
from mecmodels.extension.judge import scaling_of, true_values
from mecmodels.harness.run.completion import Completed
from mecmodels.solvers.running.guidance import Guidance
from mecmodels.solvers.running.process import answer_of

_LEEWAY = 0.02


def faults_of_quantities(
    problem: Problem, instance: Instance, known: Completed, seconds: float
) -> Iterator[str]:
    """Hold the quantities near their true values at a known solution. The model must still allow that one."""
    if not (problem.variants.quantities and problem.formulations):
        return
    rows = []
    for name, values in true_values(instance, known.solution, known.evaluation.metrics).items():
        quantity = problem.variants.quantities[name]
        if values.shape != (shape := tuple(instance.sizes[axis] for axis in quantity.axes)):
            yield f"the quantity {name} has values of the shape {values.shape}, but its axes give {shape}"
            return
        typical = np.abs(quantity.size(instance)) if quantity.size else 1
        for index, leeway in np.ndenumerate(_LEEWAY * (np.abs(values) + typical)):
            symbol = f"{name}[{','.join(map(str, index))}]" if index else name
            lower, upper = values[index] - leeway, values[index] + leeway
            rows.append(AddedConstraint(family=name, index=index, lower=lower, body=symbol, upper=upper))
    held = instance.replace(
        extension=Extension(name="held", monotone=False, variables={}, constraints=tuple(rows))
    )
    try:
        run, formulation = Run(Deadline(seconds), gap=0.5, seed=0), problem.formulation(None, held)
        answer = answer_of(problem, held, run, problem.solver, formulation, Guidance(), scaling_of(held))
    except (InputError, SolverError) as error:
        yield f"the model cannot be extended: {error}"
        return
    if answer.infeasible:
        yield "the model's quantities cannot take the values that the evaluator gives them"
