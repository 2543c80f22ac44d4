"""The model's quantities are the evaluator's."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

import mecmodels as mec
from mecmodels.problems import problem_named
from mecmodels.problems.harvesting.model.read import binaries
from tests.problems.harvesting.cases import short
from tests.support.limits import AMPLE_SECONDS

SLOT = {
    "cpu_on": [True, False],
    "owner": [1, 0],
    "local_share": [0.2, 0],
    "offload_share": [0.3, 0.6],
    "power_w": [0.02, 0.05],
}
CASES = [
    (mec.generate("harvesting-slot", devices=2, subcarriers=2, battery_j=0.2, drop_cost=0), SLOT),
    (short(slots=2, battery_j=5, drop_cost=0), {name: [row, row] for name, row in SLOT.items()}),
]
"""With free dropping, no optimum comes near these decisions."""


def slow(model, _):
    model.slow = pyo.Constraint(expr=sum(model.delay_s.values()) >= 1e-3)


@pytest.mark.parametrize(("instance", "decisions"), CASES)
def test_the_decisions_pin_every_quantity_to_its_true_value(instance, decisions):
    problem = problem_named(instance.problem)
    solution = problem.solution_type(**decisions)
    evaluation = problem.evaluate(instance, solution)
    assert evaluation.feasible
    model = mec.build_model(mec.extend(instance, slow))
    for variable, value in binaries(instance, model, solution).all:
        variable.fix(value)
    model.pinned = pyo.ConstraintList()
    for name in solution.discrete().missing:
        for index, offered in model.component(name).items():
            model.pinned.add(offered == float(solution[name][index]))
    model.objective.sense = pyo.maximize  # This takes up any slack.
    SolverFactory("scip_direct").solve(
        model, time_limit=AMPLE_SECONDS, solver_options={"display/verblevel": 0}
    )

    known = dict(solution) | evaluation.metrics
    for name, quantity in problem.quantities.items():
        true = np.asarray(quantity.value(instance, solution) if quantity.value else known[name], dtype=float)
        offered = [pyo.value(entry) for entry in model.component(name).values()]
        assert np.reshape(offered, true.shape) == pytest.approx(true, rel=1e-4, abs=1e-7), name


@pytest.mark.parametrize("instance", [instance for instance, _ in CASES])
def test_a_model_with_no_extension_has_the_names_too(instance):
    model = mec.build_model(instance)
    assert all(model.component(name) is not None for name in problem_named(instance.problem).quantities)
    assert model.cpu_on.dim() == 2
