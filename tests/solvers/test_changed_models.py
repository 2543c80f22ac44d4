"""A model that the user changed keeps its own continuous values, and one with a huge cap keeps its optimum."""

import warnings

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

import mecmodels as mec
from mecmodels.library import LIBRARY
from mecmodels.problems import PROBLEMS
from tests.problems.jtora.test_models import tiny


def solved(instance, model):
    """The model's true objective, and the evaluator's verdict on its solution."""
    SolverFactory("scip_direct").solve(model, rel_gap=1e-5, solver_options={"display/verblevel": 0})
    report = mec.check(instance, mec.solution_from(instance, model))
    assert PROBLEMS[instance.problem].evaluate(instance, report.solution).max_violation <= 1e-9
    return pyo.value(model.objective) * model.objective_scale + model.objective_offset, report


def dense(**changes):
    keys = {"offloading_users": 2, "communication_users": 1, "cells": 2, "subchannels": 2}
    return mec.generate("ultra-dense", seed=1, **keys).replace(**changes)


def cloudlet(**changes):
    return mec.generate("cloudlet", seed=1, users=3, subcarriers=2).replace(**changes)


def slot(**changes):
    return mec.load("harvesting-slot-d1-k2-no-target-0").replace(**changes)


def horizon(**changes):
    return mec.load("harvesting-d1-k1-t2-0").replace(**changes)


@pytest.mark.parametrize(
    ("make", "family", "limit"),
    [
        (lambda: tiny(interference="bounded"), "power", 0.05),
        (tiny, "cpu", 0.1),
        (dense, "cpu", 0.1),
        (dense, "power", 0.2),
        (cloudlet, "power", 1e-7),
        (slot, "offload", 0.05),
        (horizon, "offload", 0.05),
        (lambda: mec.load("io-interference-u12-0"), "sent", 0.1),
        (lambda: mec.load("io-interference-u8-fixed-0"), "work", 0.2),
    ],
)
def test_a_limit_on_a_continuous_variable_costs_what_the_model_says(make, family, limit):
    model = mec.build_model(instance := make())
    model.limit = pyo.ConstraintList()
    for variable in model.component(family).values():
        model.limit.add(variable <= limit)
    objective, report = solved(instance, model)
    assert (report.feasible, report.completed) == (True, False)
    assert report.objective == pytest.approx(objective, rel=2e-4)
    assert report.gap > 1e-3


def bound(model):
    model.cpu.setub(0.1)


def fix(model):
    model.cpu[
        int(mec.solve(tiny()).solution.server.argmax()), int(mec.solve(tiny()).solution.server.max())
    ].fix(0.1)


def charge(model):
    model.objective.expr -= 0.3 * sum(model.cpu.values())


def replace_objective(model):
    model.objective.deactivate()
    model.mine = pyo.Objective(expr=model.objective.expr - 0.3 * sum(model.cpu.values()), sense=pyo.maximize)


def rewrite(model):
    model.share = pyo.Param(initialize=1, mutable=True)
    for s, capacity in model.server_capacity.items():
        capacity.set_value(sum(model.cpu[:, s]) <= model.share)
    model.share = 0.1


def in_a_block(model):
    model.block = pyo.Block()
    model.block.limit = pyo.Constraint(expr=sum(model.cpu.values()) <= 0.2)


@pytest.mark.parametrize("change", [bound, fix, charge, replace_objective, rewrite, in_a_block])
def test_every_kind_of_change_is_noticed(change):
    change(model := mec.build_model(tiny()))
    _, report = solved(tiny(), model)
    granted = sum(pyo.value(share) * tiny().server_cpu_hz[s] for (_, s), share in model.cpu.items())
    assert report.solution.cpu_hz.sum() == pytest.approx(granted, rel=1e-4)
    assert report.gap > 1e-3


def test_a_removed_constraint_shows_as_a_violation():
    instance = mec.load("io-interference-u12-0")
    model = mec.build_model(instance)
    model.frame.deactivate()
    SolverFactory("highs").solve(model)
    assert [v.constraint for v in mec.check(instance, mec.solution_from(instance, model)).violations] == [
        "frame"
    ]


def test_an_unchanged_model_is_completed_exactly():
    model = mec.build_model(tiny())
    model.shown = pyo.Expression(expr=sum(model.power.values()))
    _, report = solved(tiny(), model.clone())
    assert (report.completed, report.gap) == (True, pytest.approx(0, abs=1e-10))


def test_a_model_without_values_is_refused():
    with pytest.raises(mec.InputError, match="no values"):
        mec.solution_from(tiny(), mec.build_model(tiny()))


@pytest.mark.parametrize("make", [tiny, dense])
def test_a_slack_power_counts_only_where_a_change_holds_it_up(make):
    model = mec.build_model(instance := make(time_preference=0))
    model.harmless = pyo.Constraint(expr=sum(model.power.values()) <= 2.5)
    objective, report = solved(instance, model)
    assert report.objective == pytest.approx(objective, rel=2e-4)
    model.loud = pyo.Constraint(model.users, rule=lambda m, u: sum(m.power[u, :, :]) >= 0.01 * m.served[u])
    _, report = solved(instance, model)
    sent = report.solution.power_w / instance.max_power_w
    assert sent[sent > 0].min() > 0.0099


@pytest.mark.parametrize(
    "make", [tiny, dense, cloudlet, slot, horizon, lambda: mec.load("io-interference-u12-0")]
)
def test_noise_is_repaired(make):
    model = mec.build_model(instance := make())
    model.harmless = pyo.Constraint(expr=next(model.component_data_objects(pyo.Var)) <= 1e3)
    objective, _ = solved(instance, model)
    random, problem = np.random.default_rng(0), PROBLEMS[instance.problem]
    values = [
        (v, v.value) for v in model.component_data_objects(pyo.Var) if not v.fixed and v.value is not None
    ]
    for _ in range(5):
        for variable, value in values:
            noisy = value * (1 + random.uniform(-3e-6, 3e-6)) + random.uniform(-1e-9, 1e-9)
            variable.set_value(noisy, skip_validation=True)
        verdict = problem.evaluate(instance, mec.solution_from(instance, model))
        assert verdict.max_violation <= 1e-9
        assert verdict.objective == pytest.approx(objective, rel=2e-4)


def test_an_incomplete_pattern_model_says_so(tmp_path):
    instance = mec.generate("jtora", users=14)
    with pytest.warns(mec.InputWarning, match="no bound.*wrong optima"):
        mec.build_model(instance, "patterns")
    with pytest.warns(mec.InputWarning, match="no bound.*wrong optima"):
        mec.export(instance, tmp_path / "m.lp", "patterns")
    result = mec.solve(instance, "model", formulation="patterns", solver="highs")
    assert (result.status, result.bound, "no bound" in result.reason) == ("feasible", None, True)


@pytest.mark.parametrize(
    ("make", "changes"),
    [
        (tiny, {"max_power_w": 1e8}),
        (tiny, {"max_power_w": 1e8, "interference": "bounded"}),
        (dense, {"max_power_w": 1e8}),
        (cloudlet, {"max_power_w": 1e8}),
        (cloudlet, {"deadline_s": [0.05, 0.06, 1e8]}),
        (slot, {"max_energy_j": 1e6}),
        (slot, {"max_energy_j": 1e6, "battery_j": 0}),
        (horizon, {"max_energy_j": 1e6}),
        (horizon, {"max_energy_j": 1e9, "battery_j": 1e9}),
        (horizon, {"max_power_w": 1e8}),
    ],
    ids=lambda value: getattr(value, "__name__", str(value)),
)
def test_a_huge_cap_leaves_the_proof_intact(make, changes):
    instance = make(**changes)
    result, truth = mec.solve(instance, "model", time_limit=60), mec.solve(instance)
    size = truth.metrics.get("gap_unit", abs(truth.objective))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(truth.objective, abs=2e-4 * size)
    assert result.sense.sign * (result.bound - truth.objective) <= 1e-9 * size
    with pytest.warns(mec.InputWarning, match=f"{next(iter(changes))} is far above what"):
        mec.build_model(instance)


def test_ordinary_caps_stay_the_units():
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*far above what")
        for name in LIBRARY.suites["tiny"]:
            mec.build_model(name)
