import pyomo.environ as pyo
import pytest

import mecmodels as mec
from mecmodels.core.contract.problem import Run
from mecmodels.core.deadline import Deadline
from mecmodels.extension.judge import scaling_of
from mecmodels.problems import PROBLEMS
from mecmodels.solvers.running import process, reporter, worker
from mecmodels.solvers.running.guidance import Guidance


def whole_packets(model, _):
    model.packets = pyo.Var(model.users, domain=pyo.NonNegativeIntegers, bounds=(0, 1000))
    model.whole = pyo.Constraint(
        model.users, rule=lambda m, u: m.offloaded_bits[u] == (4000 + 137 * u) * m.packets[u]
    )


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_no_bound_on_the_way_is_that_of_the_starts_completion(solver, monkeypatch):
    """Ctrl-C may come after any of them."""
    answers = []
    monkeypatch.setattr(reporter, "_BOUND_EVERY_SECONDS", -1)
    monkeypatch.setattr(
        process, "_last_answer", lambda request, _: worker.solve(answers.append, request) or answers[-1]
    )
    instance, problem = (
        mec.extend(mec.generate("io-interference", users=6, seed=1), whole_packets),
        PROBLEMS["io-interference"],
    )
    start = Guidance(problem.solution_type(scheduled=[0, 1]))
    formulation = problem.formulation(None, instance)
    last = process.answer_of(
        problem, instance, Run(Deadline(), 1e-3, 0), solver, formulation, start, scaling_of(instance)
    )
    best = problem.evaluate(instance, last.solution).objective
    assert min(answer.bound for answer in answers if answer.bound is not None) >= best * (1 - 1e-6)
    assert best > 1.1 * mec.score(instance, start.start)
