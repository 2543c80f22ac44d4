"""Extensions, against changed instances and closed forms."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

import mecmodels as mec
from mecmodels.problems.cloudlet.evaluate import QUANTITIES, evaluate
from mecmodels.problems.cloudlet.model.read import binaries
from tests.problems.cloudlet.cases import plain
from tests.support.limits import AMPLE_SECONDS

APART = [[1, 0], [0, 1]]
"""Each user has one subcarrier. Unhurried, it sends e − 1 W for ln 2 s, and locally it spends 10 J."""
UNHURRIED_J = math.e * math.log(2)


def joules(upload_s):
    """Of an upload at a gain of 1."""
    return 2 ** (1 / upload_s) * upload_s


def requiring(instance, rule):
    def mine(model, _):
        model.mine = pyo.Constraint(expr=rule(model))

    return mec.extend(instance, mine)


def assert_optimum(extended, expected, method="model", **options):
    result = mec.solve(extended, method, time_limit=AMPLE_SECONDS, **options)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(expected, rel=1e-4)
    assert result.bound <= expected * (1 + 1e-9)


def paper(**changes):
    return mec.generate("cloudlet", seed=1, users=3, subcarriers=2, **changes)


def optimum(instance):
    return mec.solve(instance, "enumerate")


def test_a_ban_is_a_gain_of_zero():
    instance = paper()
    user = int(optimum(instance).solution.owner[0])
    gain = instance.gain_to_noise.copy()
    gain[user, 0] = 0
    expected = optimum(instance.replace(gain_to_noise=gain)).objective
    assert_optimum(requiring(instance, lambda m: m.x[user, 0] == 0), expected, start=False)


def test_a_cap_on_the_only_subcarrier_is_a_lower_maximum_power():
    instance = mec.generate("cloudlet", seed=1, users=1, subcarriers=1)
    cap = optimum(instance).solution.power_w[0] / 4
    expected = optimum(instance.replace(max_power_w=cap)).objective
    assert_optimum(requiring(instance, lambda m: m.power_w[0] <= cap), expected, "exact")


def test_a_rate_cap_holds_for_the_true_rate_at_a_high_snr():
    instance = mec.generate("cloudlet", seed=1, users=1, subcarriers=1)
    cap = optimum(instance).metrics["rate_bps"][0] / 2
    power = (2 ** (cap / instance.subcarrier_hz) - 1) / instance.gain_to_noise[0, 0]
    expected = (power + instance.circuit_power_w[0]) * instance.input_bits[0] / cap
    assert_optimum(requiring(instance, lambda m: m.rate_bps[0] <= cap), expected)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (lambda m: m.finish_s[0] <= 1.6, joules(0.6)),
        (lambda m: m.power_w[0] >= 2.5, 3.5 / math.log2(3.5)),
        (lambda m: m.upload_s[0] >= 2, joules(2)),
        (lambda m: m.energy_j[0] >= 3, 3),
    ],
)
def test_limits_on_either_side_have_their_closed_forms(rule, expected):
    assert_optimum(requiring(plain([[1]]), rule), expected, start=False)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, joules(1.5) + UNHURRIED_J),
        ({"timing": "additive"}, joules(1.5) + UNHURRIED_J),
        ({"cloudlet_cpu_hz": None}, joules(3.5) + UNHURRIED_J),
    ],
)
def test_a_job_cannot_end_late_by_idling(changes, expected):
    extended = requiring(plain(APART, **changes), lambda m: m.finish_s[0] >= 3.5)
    assert_optimum(extended, expected, start=False)


@pytest.mark.parametrize("rule", [lambda m: m.served[0] == 1, lambda m: m.x[0, 0] == 1])
def test_a_user_can_be_forced_to_offload_at_a_loss(rule):
    assert_optimum(requiring(plain(APART, kappa=100), rule), UNHURRIED_J + 1, "exact")


def test_a_variable_of_its_own():
    def short_uploads(model, _):
        model.longest_s = pyo.Var(bounds=(0, 0.6))
        model.longest = pyo.Constraint(model.users, rule=lambda m, u: m.upload_s[u] <= m.longest_s)

    assert_optimum(mec.extend(plain(APART), short_uploads), 2 * joules(0.6), "exact")


@pytest.mark.parametrize(
    ("gain", "rule"),
    [
        (APART, lambda m: m.rate_bps[0] >= 2.1),
        ([[1], [1]], lambda m: m.offloaded_users >= 2),
        ([[1], [0]], lambda m: m.served[1] == 1),
        ([[0]], lambda m: m.served[0] == 1),
    ],
)
def test_infeasible(gain, rule):
    assert mec.solve(requiring(plain(gain), rule), "exact", time_limit=AMPLE_SECONDS).status == "infeasible"


def test_check_names_the_constraint_and_completes_under_it():
    extended = requiring(plain([[1], [2]]), lambda m: m.upload_s[0] <= 0.6)
    decisions = {"order": [0], "owner": [0]}
    slow = mec.check(extended, decisions | {"power_w": [1]})
    assert [violation.constraint for violation in slow.violations] == ["mine"]
    completed = mec.check(extended, decisions)
    assert completed.feasible
    assert completed.solution.order.tolist() == [0]
    assert completed.objective == pytest.approx(joules(0.6) + 10, rel=1e-6)


def test_a_local_user_cannot_meet_a_rate_for_free():
    extended = requiring(plain(APART), lambda m: m.rate_bps[0] >= 1)
    assert not mec.check(extended, {"order": [], "owner": [0, -1], "power_w": [3, 0]}).feasible


@pytest.mark.parametrize("changes", [{}, {"timing": "additive"}, {"cloudlet_cpu_hz": None}])
@pytest.mark.parametrize("extend", [False, True])
def test_the_models_quantities_are_the_evaluators(changes, extend):
    """User 2 stays local, and user 3 cannot send. The extended model is pushed to overstate what it can."""
    instance = plain([[1, 2, 1], [2, 1, 3], [1, 1, 1], [0, 0, 0]], **changes)
    solution = mec.check(instance, {"order": [1, 0], "owner": [0, 0, 1], "power_w": [0.5, 1, 2]}).solution
    pulling = requiring(instance, lambda m: m.finish_s[0] + m.energy_j[0] >= 0)
    model = mec.build_model(pulling if extend else instance)
    for variable, value in binaries(instance, model, solution).all:
        variable.fix(value)
    for (user, subcarrier), share in model.power.items():
        share.fix(solution.power_w[subcarrier] / 3 * (solution.owner[subcarrier] == user))
    total = sum(model.finish_s[u] + model.energy_j[u] - model.rate_bps[u] for u in model.users)
    model.objective.set_value(-total if extend else total)
    SolverFactory("scip_direct").solve(
        model, time_limit=AMPLE_SECONDS, solver_options={"display/verblevel": 0}
    )

    metrics = evaluate(instance, solution).metrics
    for name, quantity in QUANTITIES.items():
        true = quantity.value(instance, solution) if quantity.value else metrics[name]
        offered = [pyo.value(entry) for entry in model.component(name).values()]
        assert offered == pytest.approx(np.ravel(true).astype(float), abs=1e-4), name
