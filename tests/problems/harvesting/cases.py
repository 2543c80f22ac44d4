"""Instances and checks that several harvesting tests share."""

import numpy as np
import pytest

import mecmodels as mec
from mecmodels.problems.harvesting.allocation.device import Device, Subproblem
from mecmodels.problems.harvesting.instance import SlotInstance

DECISION = {"cpu_on": [True], "owner": [0], "local_share": [0.4], "offload_share": [0.5], "power_w": [1]}
"""A feasible solution of `plain([[3]])`."""

STRESSES = [{"battery_j": 0}, {"battery_target_j": 0, "mean_arrival_per_s": 20, "edge_rate_per_s": 5}]
"""Changes to a horizon that strain its batteries, and its queues."""


def plain(gain, **changes):
    """One request per second, of one bit over 1 Hz. The CPU serves 2 per second and draws 8 W."""
    ones = ["slot_s", "subcarrier_hz", "noise_w", "request_bits", "request_cycles", "kappa", "max_power_w"]
    fields = dict.fromkeys([*ones, "weight", "arrival_per_s", "penalty_weight"], 1)
    fields |= {"local_rate_per_s": 2, "edge_rate_per_s": 2, "local_load": 0, "edge_load": 0, "harvest_j": 3}
    fields |= {"max_energy_j": 9, "drop_cost": 5, "battery_j": 10, "battery_target_j": 12}
    return SlotInstance(gain=gain, **fields | changes)


def one_device(**fields):
    quiet = {"local_load": 0, "edge_load": 0, "harvest_j": 0, "weight": 1, "arrival_per_s": 5}
    fields = quiet | {"gain": [[5e-13]], "noise_w": 1e-14, "penalty_weight": 0.1} | fields
    return mec.generate("harvesting-slot", "no-target", devices=1, subcarriers=1).replace(**fields)


def short(seed=0, **changes):
    return mec.generate("harvesting", seed=seed, **{"devices": 2, "subcarriers": 2, "slots": 5} | changes)


def random_pricing_problem(random, subcarriers):
    """A device, a subproblem whose energy is charged or rewarded, and falling SNRs."""
    drop_cost, local_delay, utilisation, energy, nat_seconds, cap = 10 ** random.uniform(-1, 0.7, 6)
    device = Device(
        delay_weight=0.3,
        drop_cost=drop_cost,
        local_delay=local_delay,
        utilisation=utilisation,
        max_local=min(1.0, 0.99 / utilisation),
        idle_energy=energy / 4,
        nat_seconds=nat_seconds,
        max_power=1.0,
    )
    subproblem = Subproblem(
        energy_price=random.uniform(-1, 1), energy_cap=cap, offload_price=0.1 * random.random()
    )
    return device, subproblem, -np.sort(-(10 ** random.uniform(-0.5, 2, subcarriers)))


def assert_sound_traces(instance, result):
    """The batteries stay charged, and the queues stable."""
    traces = result.metrics
    before, after = traces["battery_j"][:-1], traces["battery_j"][1:]
    assert (traces["energy_j"] <= before * (1 + 1e-9)).all()
    assert after == pytest.approx(before - traces["energy_j"] + instance.harvest_j)
    assert max(traces["local_utilisation"].max(), traces["edge_utilisation"].max()) < 1
    assert traces["delay_s"].shape == traces["dropped_requests"].shape == (instance.slots, instance.devices)
