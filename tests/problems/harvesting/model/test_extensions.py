"""Extensions against changed instances, and against SciPy on the paper's equations."""

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import minimize_scalar

import mecmodels as mec
from tests.problems.harvesting.cases import DECISION, plain, short
from tests.support.limits import AMPLE_SECONDS


def requiring(instance, condition, monotone=False):
    def mine(model, _):
        model.mine = pyo.Constraint(expr=condition(model))

    return mec.extend(instance, mine, monotone=monotone)


def assert_optimum(instance, expected, method="model"):
    result = mec.solve(instance, method, time_limit=AMPLE_SECONDS)
    unit = result.metrics.get("gap_unit", abs(expected))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(expected, abs=1e-4 * unit)
    assert result.bound <= expected + 1e-6 * unit
    return result


def optimum(instance):
    return mec.solve(instance, gap=1e-6).objective


def slot(**changes):
    return plain([[3]], **{"battery_target_j": 10.1} | changes)


def horizon(**changes):
    return short(devices=1, subcarriers=1, slots=2, **changes)


def test_a_ban_is_a_subcarrier_with_no_gain():
    assert_optimum(requiring(slot(), lambda m: m.x[0, 0] == 0), optimum(slot().replace(gain=[[0]])), "exact")
    gain = horizon().gain * np.reshape([1, 0], (2, 1, 1))
    assert_optimum(requiring(horizon(), lambda m: m.x[1, 0, 0] == 0), optimum(horizon().replace(gain=gain)))


@pytest.mark.parametrize("monotone", [False, True])
def test_a_cap_on_power_is_a_lower_maximum(monotone):
    capped = requiring(slot(), lambda m: m.power_w[0] <= 0.3, monotone)
    assert_optimum(capped, optimum(slot(max_power_w=0.3)))


def test_a_final_reserve_is_a_smaller_battery():
    instance = horizon(battery_j=0.02, harvest_j=0)
    reserved = requiring(instance, lambda m: m.final_battery_j[0] >= 0.015, monotone=True)
    assert_optimum(reserved, optimum(instance.replace(battery_j=0.005)))


def test_a_device_is_forced_to_offload_at_a_loss():
    def objective(power):
        upload = 0.5 / np.log2(1 + 3 * power)
        return -0.1 * (3 - power * upload) + 0.5 * (upload + 3.5 / 6) + 0.01 * 0.5

    best = minimize_scalar(objective, bounds=(1e-3, 1), options={"xatol": 1e-9}).fun
    assert_optimum(requiring(slot(drop_cost=0.01), lambda m: m.offload_share[0] >= 0.5), best)


def test_a_horizon_is_forced_to_offload_at_a_loss():
    instance = horizon(drop_cost=0, battery_j=1)
    full_power = {"cpu_on": [[0], [0]], "owner": [[0], [0]], "power_w": [[0.1], [0.1]]}
    best = mec.check(instance, full_power | {"local_share": [[0], [0]], "offload_share": [[0], [0.5]]})
    assert_optimum(requiring(instance, lambda m: m.offload_share[1, 0] >= 0.5), best.objective)


def test_nothing_may_be_dropped_though_energy_is_short():
    # The CPU is unaffordable, so everything is sent, at the power that takes all 0.4 J.
    power = minimize_scalar(lambda p: (p / np.log2(1 + 3 * p) - 0.4) ** 2, bounds=(0.1, 1)).x
    best = -0.1 * (3 - 0.4) + 0.4 / power + 0.75
    instance = requiring(slot(drop_cost=0.01, max_energy_j=0.4), lambda m: m.dropped_requests[0] <= 0)
    assert_optimum(instance, best)


def test_a_rate_cannot_be_understated():
    slow = requiring(slot(), lambda m: m.rate_bps[0] <= 1)
    assert_optimum(slow, optimum(slot(max_power_w=1 / 3)))


def test_the_cpu_of_a_slot_can_be_forced_on():
    instance = slot(battery_target_j=12)
    best = mec.check(instance, {"cpu_on": [True], "owner": [0]}).objective
    assert best > optimum(instance) + 1
    assert_optimum(requiring(instance, lambda m: m.cpu_on[0] == 1), best)


def test_a_variable_of_its_own_in_a_slot():
    def two_levels(model, _):
        model.high = pyo.Var(domain=pyo.Binary)
        model.level = pyo.Constraint(expr=model.power_w[0] <= 0.2 + 0.3 * model.high)

    assert_optimum(mec.extend(slot(), two_levels), optimum(slot(max_power_w=0.5)))


def test_a_variable_of_its_own_on_a_horizon():
    def peak(model, _):
        model.peak = pyo.Var(bounds=(0, 0.002))
        model.below = pyo.Constraint(model.slots, rule=lambda m, t: m.energy_j[t, 0] <= m.peak)

    assert_optimum(mec.extend(horizon(), peak), optimum(horizon(max_energy_j=0.002)))


def test_infeasible_extensions():
    # The rate is at most 2, and an empty battery sends nothing.
    too_fast = requiring(slot(), lambda m: m.rate_bps[0] >= 2.1)
    too_early = requiring(horizon(battery_j=0), lambda m: m.edge_utilisation[0] >= 0.01)
    for instance in (too_fast, too_early):
        assert mec.solve(instance, time_limit=AMPLE_SECONDS).status == "infeasible"


def test_check_names_the_constraint_and_completes_under_it():
    capped = requiring(slot(), lambda m: m.power_w[0] <= 0.3)
    assert [violation.constraint for violation in mec.check(capped, DECISION).violations] == ["mine"]
    discrete = {"cpu_on": [True], "owner": [0]}
    report = mec.check(capped, discrete)
    assert report.feasible
    assert report.objective == pytest.approx(mec.check(slot(max_power_w=0.3), discrete).objective, abs=2e-4)
