import numpy as np
import pytest

import mecmodels as mec
from tests.problems.harvesting.cases import (
    STRESSES,
    assert_sound_traces,
    short,
)
from tests.support.grid import grid_search
from tests.support.limits import AMPLE_SECONDS
from tests.support.odd_instances import harvesting_slot


def test_no_point_of_a_dense_grid_beats_exact_and_most_come_close():
    study = mec.validate([harvesting_slot(seed) for seed in range(60)], [grid_search])
    gaps = [row.gap_to_best for row in study.rows if row.method == "grid_search"]
    assert study.ok
    assert all(row.status == "optimal" for row in study.rows if row.method == "exact")
    assert np.median(gaps) < 2e-3


@pytest.mark.parametrize(
    "changes",
    [
        {"gain": [[1e-4]], "penalty_weight": 1e-9, "edge_rate_per_s": 3, "battery_j": 0.05},
        {"battery_target_j": 0, "battery_j": 0.01, "arrival_per_s": 0},
    ],
)
def test_optima_far_below_the_natural_scale_are_proved(changes):
    assert mec.solve(mec.generate("harvesting-slot", devices=1, subcarriers=1, **changes)).status == "optimal"


@pytest.mark.filterwarnings("ignore:.*kappa")
@pytest.mark.parametrize("seed", [2, 3, 8])
def test_a_cpu_that_takes_next_to_no_energy_runs_beside_an_upload_that_fills_the_cap(seed):
    fields = {"battery_j": 2e-4, "battery_target_j": 0, "mean_arrival_per_s": 10, "kappa": 1e-50}
    instance = mec.generate("harvesting-slot", seed=seed, devices=1, subcarriers=2, **fields)
    rival = mec.check(instance, mec.solve(instance.replace(kappa=1e-36)).solution)
    result = mec.solve(instance)
    assert rival.feasible and result.status == "optimal" and result.bound <= rival.objective


def test_no_split_of_the_first_battery_beats_the_clairvoyant_optimum():
    """With its battery at the target, a slot's optimum is its least cost within a budget."""
    for seed in range(4):
        instance = short(seed, devices=1, slots=2, mean_harvest_j=0.005)
        battery, totals = instance.battery_j, []
        for first in np.linspace(0, 1, 21):
            budgets = first * battery, (1 - first) * battery + instance.harvest_j[0]
            slots = (instance.slot(t, b).replace(battery_target_j=b) for t, b in enumerate(budgets))
            totals.append(np.mean([mec.solve(slot).metrics["execution_cost"] for slot in slots]))
        result = mec.solve(instance)
        assert result.bound <= min(totals) <= result.objective * 1.02


@pytest.mark.parametrize("method", ["exact", "lyapunov-exact"])
@pytest.mark.parametrize("changes", STRESSES)
def test_batteries_stay_charged_and_queues_stable(method, changes):
    for seed in range(6):
        instance = short(seed, slots=3, **changes)
        assert_sound_traces(instance, mec.solve(instance, method, time_limit=AMPLE_SECONDS))
