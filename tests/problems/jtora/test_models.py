import os
from itertools import product
from unittest import mock

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

import mecmodels as mec
from mecmodels.solvers.running import method, process
from tests.conftest import EXAMPLES
from tests.support.odd_instances import FAMILIES


def tiny(**changes):
    return mec.generate("jtora", "unequal", 1, users=3, servers=2, subbands=1, spacing_m=500, **changes)


def optimum_of(model, solver):
    quiet = {"display/verblevel": 0} if solver == "scip_direct" else {}
    SolverFactory(solver).solve(model, rel_gap=1e-6, solver_options=quiet)
    return pyo.value(model.objective) * model.objective_scale + model.objective_offset


@pytest.mark.parametrize(
    "changes", [{}, {"interference": "bounded"}, {"time_preference": [0, 1, 0.3]}, {"weight": 1e-9}], ids=str
)
def test_the_minlp_proves_the_optimum(changes):
    instance = tiny(**changes)
    result, truth = mec.solve(instance, "model"), mec.solve(instance, "enumerate")
    assert (result.status, result.tolerance) == ("optimal", 1e-4)
    assert result.objective == pytest.approx(truth.objective, rel=1e-4, abs=0)
    assert result.bound >= truth.objective > 0


@pytest.mark.parametrize("heavy", [200, 1e6, 1e11])
def test_a_heavy_user_who_stays_local_does_not_blur_the_bound(heavy):
    keys = {"users": 4, "servers": 2, "weight": [heavy, 0.02, 0.02, 0.02], "input_bits": [1e9, 3e6, 3e6, 3e6]}
    instance = mec.generate("jtora", "paper-small", 2, **keys)
    result, optimum = mec.solve(instance, "model"), mec.solve(instance, "enumerate").objective
    assert result.bound >= optimum
    assert result.objective == pytest.approx(optimum, rel=1e-4)


def test_the_minlp_proves_that_nobody_should_offload():
    result = mec.solve(tiny(input_bits=1e10), "model")
    assert (result.status, result.objective) == ("optimal", 0)


def test_the_minlp_names_both_matroids_and_takes_a_users_constraint():
    instance = tiny()
    model, free = mec.build_model(instance), mec.solve(instance)
    assert (len(model.one_slot_per_user), len(model.one_user_per_slot)) == (3, 2)
    model.first_server_closed = pyo.Constraint(expr=sum(model.x[u, 0, 0] for u in model.users) == 0)
    closed = mec.solve(instance.replace(gain=instance.gain[:, 1:], server_cpu_hz=instance.server_cpu_hz[1:]))
    assert optimum_of(model, "scip_direct") == pytest.approx(closed.objective, rel=1e-4)
    assert closed.objective < 0.99 * free.objective


@pytest.mark.parametrize(
    ("source", "solver", "complete"),
    [
        (EXAMPLES / "jtora-1.json", "highs", True),
        (EXAMPLES / "jtora-3.json", "scip_direct", True),
        (mec.generate("jtora", users=28), "highs", False),
    ],
)
def test_the_pattern_master_has_the_optimum(source, solver, complete):
    model = mec.build_model(source, "patterns")
    assert model.complete == complete
    assert optimum_of(model, solver) == pytest.approx(mec.solve(source).objective, rel=1e-5)


def test_another_pyomo_solver_can_be_named():
    result = mec.solve(tiny(), "model", solver="scip_direct")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(mec.solve(tiny()).objective, rel=1e-4)


@pytest.mark.parametrize(("solver", "message"), [("skip", "did you mean 'scip'"), ("highs", "nonlinear")])
def test_an_unusable_solver_is_named(solver, message):
    with pytest.raises(mec.InputError, match=message):
        mec.solve(tiny(), "model", solver=solver)


class Crash:
    solver, instance = "scip", mec.load(EXAMPLES / "jtora-5.json")

    def __reduce__(self):
        return os._exit, (3,)


def test_a_crashed_solver_is_an_error_result(monkeypatch):
    monkeypatch.setattr(process, "Request", lambda **_: Crash())
    result = mec.solve(EXAMPLES / "jtora-5.json", "model")
    assert result.status == "error"
    assert "exited with status 3" in result.reason


def test_the_pattern_formulation_solves_by_name(small):
    result = mec.solve(small, "model", formulation="patterns", solver="highs")
    assert (result.status, result.objective) == ("optimal", pytest.approx(mec.solve(small).objective))


def test_a_solvers_bound_that_a_heuristic_beats_is_an_error(small):
    optimum = mec.solve(small).objective
    for bound, start in product([optimum, 0.9 * optimum], [True, False]):
        with mock.patch.object(method, "answer_of", return_value=process.Answer(bound=bound)):
            result = mec.solve(small, "model", start=start)
        assert (result.status == "error" and "refutes" in result.reason) == (bound < optimum)


def test_a_solver_that_proves_a_start_which_is_not_optimal_is_refuted():
    instance = FAMILIES["jtora"](190)
    start = mec.solve(instance, "fast")
    assert start.objective < 0.9995 * mec.solve(instance).objective
    false_proof = process.Answer(start.solution, bound=start.objective)
    with mock.patch.object(method, "answer_of", return_value=false_proof):
        result = mec.solve(instance, "model")
    assert result.status == "error" and "refutes" in result.reason
