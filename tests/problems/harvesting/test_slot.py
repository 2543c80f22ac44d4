import numpy as np
import pytest

import mecmodels as mec
from mecmodels.core.deadline import Deadline
from mecmodels.problems.harvesting import game, search
from mecmodels.problems.harvesting.edge import Edge, cheapest_point
from mecmodels.problems.harvesting.instance import SlotInstance
from mecmodels.problems.harvesting.shares import Device, Terms, best_shares
from mecmodels.problems.harvesting.system import System
from tests.support.grid import grid_search
from tests.support.odd_instances import harvesting_slot


def plain(gain, **changes):
    """One request per second, of one bit over 1 Hz. The CPU serves 2 per second and draws 8 W."""
    ones = ["slot_s", "subcarrier_hz", "noise_w", "request_bits", "request_cycles", "kappa", "max_power_w"]
    fields = dict.fromkeys([*ones, "weight", "arrival_per_s", "penalty_weight"], 1)
    fields |= {"local_rate_per_s": 2, "edge_rate_per_s": 2, "local_load": 0, "edge_load": 0, "harvest_j": 3}
    fields |= {"max_energy_j": 9, "drop_cost": 5, "battery_j": 10, "battery_target_j": 12}
    return SlotInstance(gain=gain, **fields | changes)


DECISION = {"cpu_on": [True], "owner": [0], "local_share": [0.4], "offload_share": [0.5], "power_w": [1]}


def test_the_evaluator_on_a_case_worked_by_hand():
    report = mec.check(plain([[3]]), DECISION)
    energy, cost = 8 / 1.6 + 0.25, 0.4 / 1.6 + 0.5 * (0.25 + 3.5 / 6) + 5 * 0.1
    assert report.objective == pytest.approx(-2 * (3 - energy) + cost)
    assert report.metrics["gap_unit"] == pytest.approx(2 * energy + cost)
    best = mec.solve(plain([[3]]))
    assert report.gap == pytest.approx((report.objective - best.objective) / best.metrics["gap_unit"])


@pytest.mark.parametrize(
    ("changes", "decision", "constraint"),
    [
        ({}, {"local_share": [0.6]}, "shares_sum_to_one"),
        ({}, {"local_share": [-0.1]}, "nonnegative_shares"),
        ({}, {"cpu_on": [False]}, "cpu_off_idle"),
        ({}, {"power_w": [1.1]}, "max_power"),
        ({}, {"power_w": [0]}, "positive_rate"),
        ({}, {"owner": [None], "offload_share": [0]}, "silent_subcarrier"),
        ({"max_energy_j": 5}, {}, "max_energy"),
        ({"battery_j": 5}, {}, "battery"),
        ({"battery_j": 0}, {}, "battery"),
        ({"local_load": 0.8}, {}, "local_queue"),
        ({"edge_load": 0.75}, {}, "edge_queue"),
    ],
)
def test_each_violation_is_named(changes, decision, constraint):
    report = mec.check(plain([[3]], **changes), DECISION | decision)
    assert [found.constraint for found in report.violations] == [constraint]


def test_rewarded_energy_goes_to_the_worse_subcarrier_alone():
    instance = plain([[100, 0.5]], battery_target_j=0, kappa=100)
    assert mec.solve(instance).solution.power_w == pytest.approx([0, 1], abs=1e-3)
    charged = mec.solve(instance.replace(battery_target_j=11)).solution.power_w
    assert charged[0] > charged[1]


def test_no_point_of_a_dense_grid_beats_exact_and_most_come_close():
    study = mec.validate([harvesting_slot(seed) for seed in range(60)], [grid_search])
    gaps = [row.gap_to_best for row in study.rows if row.method == "grid_search"]
    assert study.ok
    assert all(row.status == "optimal" for row in study.rows if row.method == "exact")
    assert np.median(gaps) < 2e-3


def test_the_model_agrees_where_it_finishes():
    instance = plain([[3]], battery_target_j=10.1)
    by_model = mec.solve(instance, "model")
    assert by_model.status == "optimal"
    assert by_model.objective == pytest.approx(mec.solve(instance).objective, abs=1e-4)


def test_no_shares_on_a_grid_beat_the_candidates():
    random, (offload, local) = np.random.default_rng(0), np.meshgrid(*[np.linspace(0, 1, 150)] * 2)
    for _ in range(400):
        drop, delay, rho, idle, seconds, spent, cap = 10 ** random.uniform(-1, 0.7, 7)
        device = Device(1.0, drop, delay, rho, min(1.0, 0.99 / rho), idle / 4, 1.0, 1.0)
        terms = Terms(
            random.uniform(-8, 2), cap, random.random(), 0.0, *np.sort(random.random(2)) ** [3, 0.2]
        )
        stretch = 1 / (1 - rho * np.minimum(local, device.most_local))
        energy = (local > 0) * device.idle_energy * stretch + spent * offload
        value = (
            delay * local * stretch
            + (seconds * offload + terms.linear) * offload
            + drop * (1 - local - offload)
        )
        allowed = (energy <= cap) & (local <= np.minimum(1 - offload, device.most_local))
        allowed &= (terms.least <= offload) & (offload <= terms.most)
        on_grid = (value + terms.energy_price * energy)[allowed].min(initial=np.inf)
        assert best_shares(device, terms, seconds, spent)[0] <= on_grid + 1e-12


def test_no_shares_beat_the_edges_cheapest_point():
    random = np.random.default_rng(0)
    for _ in range(100):
        edge, prices = Edge(random.uniform(0.1, 1, 3), random.random(3), 0.95), random.uniform(0, 4, 2)
        least, most = random.uniform(0, 0.3, 3), random.uniform(0.3, 1, 3)
        floor, _ = cheapest_point(edge.outline(least, most, (0, 0), (np.inf, np.inf)), *prices)
        points = [edge.demand(shares) for shares in random.uniform(least, most, (200, 3))]
        assert floor <= min(edge.cost(*point) - prices @ point for point in points)


def test_pooling_the_subcarriers_keeps_the_bound_valid(monkeypatch):
    instances = [harvesting_slot(seed, [(3, 4)]) for seed in range(30)]
    optima = [mec.solve(instance).objective for instance in instances]
    monkeypatch.setattr(search, "MOST_LISTED", 0)
    assert all(
        mec.solve(instance).bound <= optimum for instance, optimum in zip(instances, optima, strict=True)
    )


def test_sp1_ends_where_no_device_gains_by_changing_its_own_shares():
    for seed in range(10):
        system = System.of(instance := mec.generate("harvesting-slot", seed=seed, battery_target_j=0.25))
        slot = system.slots[0]
        decision = game.equilibrium(slot, system.plan(mec.solve(instance, "fast").solution)[0], Deadline())
        shares = np.array([action.offload for action in decision])
        for i, action in enumerate(decision):
            terms = slot.terms_among(i, shares, selfish=True)._replace(cpu=int(action.cpu_on))
            response = slot.action_with(i, action.power, terms)
            assert (response.local, response.offload) == pytest.approx(
                (action.local, action.offload), abs=1e-4
            )


def test_a_completion_keeps_the_discrete_decisions_and_has_a_bound():
    report = mec.check(plain([[3, 2]]), {"cpu_on": [True], "owner": [None, 0]})
    assert (report.solution.cpu_on.tolist(), report.solution.owner.tolist()) == ([True], [-1, 0])
    assert report.best < report.completion_bound <= report.objective < report.completion_bound + 1e-2
    assert not mec.check(plain([[3]], battery_j=1), {"cpu_on": [True], "owner": [0]}).feasible
    with pytest.raises(mec.InputError, match="power_w"):
        mec.check(plain([[3]]), DECISION | {"power_w": None})


def test_power_on_a_dead_subcarrier_earns_no_reward():
    instance = plain([[3, 0]], battery_target_j=0, kappa=100)
    trick = {
        "cpu_on": [0],
        "owner": [0, 0],
        "local_share": 0,
        "offload_share": 1e-19,
        "power_w": [1e-30, 1e-11],
    }
    report = mec.check(instance, trick)
    assert [violation.constraint for violation in report.violations] == ["silent_subcarrier"]
    assert report.objective > report.best


@pytest.mark.parametrize(
    "changes",
    [
        {"gain": [[1e-4]], "penalty_weight": 1e-9, "edge_rate_per_s": 3, "battery_j": 0.05},
        {"battery_target_j": 0, "battery_j": 0.01, "arrival_per_s": 0},
    ],
)
def test_optima_far_below_the_natural_scale_are_proved(changes):
    assert mec.solve(mec.generate("harvesting-slot", devices=1, subcarriers=1, **changes)).status == "optimal"
