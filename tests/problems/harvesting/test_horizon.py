import numpy as np
import pytest

import mecmodels as mec
from mecmodels.problems import PROBLEMS
from mecmodels.problems.harvesting import search
from mecmodels.problems.harvesting.instance import TRACES
from tests.support.odd_instances import harvesting

ONLINE = ["lyapunov", "lyapunov-exact", "fast"]


def short(seed=0, **changes):
    return mec.generate("harvesting", seed=seed, **{"devices": 2, "subcarriers": 2, "slots": 5} | changes)


@pytest.mark.parametrize("method", PROBLEMS["harvesting"].methods)
@pytest.mark.parametrize(
    "changes", [{"battery_j": 0}, {"battery_target_j": 0, "mean_arrival_per_s": 20, "edge_rate_per_s": 5}]
)
def test_batteries_stay_charged_and_queues_stable(method, changes):
    for seed in range(1 if method == "model" else 6):
        instance = short(seed, slots=3, **changes)
        traces = mec.solve(instance, method, time_limit=1).metrics
        assert (traces["energy_j"] <= traces["battery_j"][:-1] * (1 + 1e-9)).all()
        assert traces["battery_j"][1:] == pytest.approx(
            traces["battery_j"][:-1] - traces["energy_j"] + instance.harvest_j
        )
        assert max(traces["local_utilisation"].max(), traces["edge_utilisation"].max()) < 1
        assert traces["delay_s"].shape == traces["dropped_requests"].shape == (3, 2)


@pytest.mark.parametrize("method", ONLINE)
def test_a_later_slot_never_changes_an_earlier_decision(method):
    for seed in range(5):
        instance, other, cut = short(seed), short(seed + 100), 1 + seed % 4
        spliced = {
            name: np.concatenate([dict(instance)[name][:cut], dict(other)[name][cut:]]) for name in TRACES
        }
        first, second = (mec.solve(i, method).solution for i in (instance, instance.replace(**spliced)))
        assert first != second
        assert all((first[name][:cut] == second[name][:cut]).all() for name, _ in first)


def test_a_users_policy_sees_one_slot_and_is_scored_like_ours():
    instance, seen = short(), []

    @mec.online
    def policy(slot):
        seen.append(slot)
        return mec.solve(slot, "alternating").solution

    _, own, paper = mec.validate(instance, [policy, "lyapunov"]).rows
    assert (own.method, own.objective) == ("policy", paper.objective)
    assert policy(instance) == own.solution
    assert [slot.meta for slot in seen] == [{"slot": t} for t in range(5)]
    assert np.array([slot.battery_j for slot in seen]) == pytest.approx(
        paper.metrics["battery_j"][:-1], abs=1e-6
    )
    assert not any(
        np.shares_memory(getattr(slot, name), getattr(instance, name)) for slot in seen for name in TRACES
    )


def test_a_policy_that_overspends_is_told_where():
    def spendthrift(slot):
        return {"cpu_on": [1, 1], "owner": [None, None], "local_share": 0, "offload_share": 0, "power_w": 0}

    report = mec.check(empty := short(battery_j=0), mec.online(spendthrift)(empty))
    assert (report.violations[0].constraint, report.violations[0].index) == ("battery", (0, 0))


def test_no_split_of_the_first_battery_beats_the_clairvoyant_optimum():
    """With its battery at the target, a slot's optimum is its least cost within a budget."""
    for seed in range(4):
        instance = short(seed, devices=1, slots=2, mean_harvest_j=0.005)
        battery, totals = instance.battery_j, []
        for first in np.linspace(0, 1, 41):
            budgets = first * battery, (1 - first) * battery + instance.harvest_j[0]
            slots = (instance.slot(t, b).replace(battery_target_j=b) for t, b in enumerate(budgets))
            totals.append(np.mean([mec.solve(slot).metrics["execution_cost"] for slot in slots]))
        result = mec.solve(instance)
        assert result.bound <= min(totals) <= result.objective * 1.02


def test_the_model_agrees_where_it_finishes():
    instance = short(devices=1, subcarriers=1, slots=2)
    by_model = mec.solve(instance, "model")
    assert (by_model.status, by_model.objective) == (
        "optimal",
        pytest.approx(mec.solve(instance).objective, rel=1e-4),
    )


def test_the_long_horizon_bound_is_valid_and_its_plan_beats_lyapunov(monkeypatch):
    instances = [harvesting(seed) for seed in range(30)]
    optima = [mec.solve(instance).objective for instance in instances]
    monkeypatch.setattr(search, "MOST_LISTED", 0)
    for instance, optimum in zip(instances, optima, strict=True):
        result = mec.solve(instance)
        assert result.bound <= optimum
        assert result.objective <= mec.solve(instance, "lyapunov").objective * (1 + 1e-12)


def test_in_the_default_preset_all_three_modes_occur_and_batteries_bind():
    result = mec.solve(mec.generate("harvesting", slots=30), "fast")
    local, offload = result.solution.local_share.mean(), result.solution.offload_share.mean()
    assert min(local, offload, 1 - local - offload) > 0.03
    assert (
        mec.solve(mec.generate("harvesting", slots=30, battery_j=10), "fast").objective
        < 0.9 * result.objective
    )
