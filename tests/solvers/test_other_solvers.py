"""Solvers other than our defaults, when they are stopped."""

import importlib.util
from types import SimpleNamespace

import pytest

import mecmodels as mec
from mecmodels.core.deadline import Deadline
from mecmodels.problems.io_interference.model import read
from mecmodels.solvers.backends import choice
from mecmodels.solvers.running import idle
from mecmodels.solvers.running.reporter import Reporter

NEEDS_GUROBI = pytest.mark.skipif(
    not importlib.util.find_spec("gurobipy"), reason="gurobipy is not installed"
)
GUROBIS = [
    pytest.param(f"gurobi_{kind}", marks=NEEDS_GUROBI) for kind in ("direct", "direct_minlp", "persistent")
]


@pytest.mark.parametrize("solver", ["scip_direct", "scip_persistent", *GUROBIS])
def test_a_solver_reports_before_it_ends_so_that_killing_it_loses_nothing(solver, monkeypatch):
    instance, answers = mec.generate("io-interference", users=20, scheduled_count=6), []
    model = mec.build_model(instance, "big-m")
    reporter = Reporter(model, lambda model: read(instance, model), answers.append)
    monkeypatch.setattr("mecmodels.solvers.running.reporter._BOUND_EVERY_SECONDS", 0)
    monkeypatch.setattr(reporter, "ended", lambda *_, **__: None)
    choice.solver_named(solver)(model, SimpleNamespace(solver=solver, gap=1e-6), Deadline(), reporter)
    optimum, bounds = mec.solve(instance).objective, [a.bound for a in answers if a.bound is not None]
    assert answers[-2].solution is not None
    assert min(bounds) >= optimum


@pytest.mark.parametrize(
    "name", ["jtora-u6-0", "cloudlet-u7-n4-0", "harvesting-slot-d3-k4-0", "cpu-scheduling-j12-0"]
)
def test_a_fallback_is_named_as_one(name, monkeypatch):
    monkeypatch.setattr("mecmodels.core.runtime.child.Child.call", lambda *_, **__: None)
    result = mec.solve(name, "model", solver="scip_direct", time_limit=0, start=False)
    assert result.status == "feasible"
    assert "scip_direct gave no solution" in result.reason
    assert "fallback" in result.reason


def test_the_start_stands_if_the_solver_finds_nothing(small, monkeypatch):
    monkeypatch.setattr("mecmodels.core.runtime.child.Child.call", lambda *_, **__: None)
    result = mec.solve(small, "model")
    assert (result.objective, result.bound) == (mec.solve(small, "fast").objective, None)
    assert "the start, from fast" in result.reason


def test_the_solvers_process_is_kept_until_the_environment_changes(monkeypatch):
    def kept_process():
        assert mec.solve("io-interference-u12-0", "model").status == "optimal"
        idle.keep(process := idle.take())
        return process

    first = kept_process()
    assert kept_process() is first
    monkeypatch.setenv("SOME_LICENCE_FILE", "another")
    assert kept_process() is not first
    assert not first.child.alive
