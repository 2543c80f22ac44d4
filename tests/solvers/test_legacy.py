"""Solvers behind Pyomo's legacy interface, and the advice on which solver to use."""

import shutil
from types import SimpleNamespace

import pyomo.environ as pyo
import pytest
from pyomo.opt import TerminationCondition as Ended

import mecmodels as mec
from mecmodels.core.deadline import Deadline
from mecmodels.solvers.backends import choice, legacy
from mecmodels.solvers.running.reporter import Reporter

SOLVERS = [
    pytest.param(
        name, marks=pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")
    )
    for name, program in (("cbc", "cbc"), ("glpk", "glpsol"))
]


def answer_of(solver, model, seconds=None):
    answers, request = [], SimpleNamespace(solver=solver, gap=5e-7)
    reporter = Reporter(model, lambda model: pyo.value(model.objective), answers.append)
    choice.solver_named(solver)(model, request, Deadline(seconds), reporter)
    return answers[-1]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("sense", [pyo.maximize, pyo.minimize])
def test_the_bound_is_tight_and_on_the_right_side(solver, sense):
    instance = mec.generate("io-interference", users=10, scheduled_count=4)
    model, optimum = mec.build_model(instance, "big-m"), mec.solve(instance).objective
    model.objective.expr, model.objective.sense = -sense * model.objective.expr, sense
    assert 0 < -sense * answer_of(solver, model).bound / optimum - 1 < 1e-6
    assert model.objective.sense == sense


@pytest.mark.parametrize("solver", SOLVERS)
def test_infeasibility_is_reported(solver):
    model = mec.build_model(mec.generate("io-interference", users=6, scheduled_count=4), "big-m")
    model.few = pyo.Constraint(expr=sum(model.x.values()) <= 2)
    assert answer_of(solver, model).infeasible


@pytest.mark.parametrize("solver", SOLVERS[:1])
def test_a_stopped_solver_leaves_a_valid_bound(solver):
    instance = mec.generate("io-interference", users=60, scheduled_count=15)
    answer = answer_of(solver, mec.build_model(instance, "big-m"), seconds=0)
    assert answer.timed_out and not answer.infeasible
    assert answer.bound is None or answer.bound >= mec.solve(instance).objective


@pytest.mark.parametrize(
    ("ended", "stated", "expected"),
    [(Ended.optimal, 100.0, 75), (Ended.maxTimeLimit, 100.0, None), (Ended.maxTimeLimit, 60.0, 60)],
)
def test_a_solutions_value_does_not_pass_for_a_bound(ended, stated, expected):
    results = SimpleNamespace(
        solver=SimpleNamespace(termination_condition=ended), problem=SimpleNamespace(lower_bound=stated)
    )
    assert legacy._lower_bound(results, 100.0, gap=0.2) == (expected and pytest.approx(expected, rel=1e-4))


def test_a_solver_whose_stopping_rule_we_do_not_set_gives_no_bound():
    result = mec.solve("io-interference-u12-0", "model", solver="appsi_highs", start=False)
    assert (result.status, result.bound) == ("feasible", None)
    assert "appsi_highs proves no bound" in result.reason


def test_only_solvers_that_would_run_are_offered(monkeypatch):
    monkeypatch.setattr(legacy, "installed", lambda name: name if name == "glpk" else None)
    monkeypatch.setattr("mecmodels.solvers.backends.other.installed", lambda _: None)
    for name, cause in {"nope": "unknown solver", "_mock_cbc": "unknown", "baron": "not installed"}.items():
        with pytest.raises(mec.InputError, match=f"{cause}.*from: scip; for a linear one also: highs, glpk$"):
            choice.solver_named(name)
    with pytest.raises(mec.InputError, match=r"glpk cannot solve this nonlinear model; use scip$"):
        choice.require_suited("glpk", linear=False)
