"""Empty batteries, caps that are out of the way, and devices that are short of energy."""

import pytest

import mecmodels as mec


def one_device(**fields):
    quiet = {"local_load": 0, "edge_load": 0, "harvest_j": 0, "weight": 1, "arrival_per_s": 5}
    fields = quiet | {"gain": [[5e-13]], "noise_w": 1e-14, "penalty_weight": 0.1} | fields
    return mec.generate("harvesting-slot", "no-target", devices=1, subcarriers=1).replace(**fields)


@pytest.mark.parametrize("cap", [0.12, 1e6, 1e12])
def test_an_empty_battery_may_spend_nothing(cap):
    sending = {"cpu_on": [0], "owner": [0], "local_share": [0], "offload_share": [1e-7], "power_w": [0.1]}
    report = mec.check(one_device(battery_j=0, max_energy_j=cap), sending)
    assert [violation.constraint for violation in report.violations] == ["battery"]


@pytest.mark.parametrize("method", ["alternating", "equal-subcarriers"])
@pytest.mark.parametrize("battery", [0.003, 0.01, 0.03, 0.034, 0.06])
def test_a_device_that_cannot_afford_its_share_sends_what_it_can(method, battery):
    instance = one_device(battery_j=battery, kappa=1e-24)
    result, optimum = mec.solve(instance, method), mec.solve(instance).objective
    assert result.solution.offload_share[0] > 0
    assert result.objective == pytest.approx(optimum, rel=0.15)


@pytest.mark.parametrize("method", ["fast", "lyapunov"])
def test_online_methods_ignore_an_energy_cap_above_every_battery(method):
    instance = mec.generate("harvesting", devices=3, subcarriers=4, slots=30)
    low, high = (mec.solve(instance.replace(max_energy_j=cap), method) for cap in (10, 1e12))
    assert high.objective == pytest.approx(low.objective, rel=1e-9)
