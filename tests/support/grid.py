"""A dense grid search for `harvesting-slot`, straight from the paper's equations. It shares no code with `exact`."""

import itertools
from typing import Any

import numpy as np

from mecmodels.core.arrays import Floats

_SHARES = np.linspace(0, 1, 101)
_POWERS = np.concatenate([[0], np.geomspace(1e-4, 0.1, 10), np.linspace(0.2, 1, 9)])


def grid_search(slot: Any) -> dict[str, Any]:
    """For up to two devices and two subcarriers."""
    devices, capacity = range(slot.devices), slot.edge_rate_per_s * (1 - slot.edge_load)
    offload = np.stack(np.meshgrid(*[_SHARES] * slot.devices, indexing="ij"), axis=-1)
    load = offload @ slot.arrival_per_s
    stable = load <= slot.max_utilisation * capacity
    wait = (2 * capacity - load) / (2 * capacity * np.where(stable, capacity - load, 1))
    edge = np.where(stable, slot.penalty_weight * (offload @ slot.weight) * wait, np.inf)
    found = []
    for owner in itertools.product(devices, repeat=slot.subcarriers):
        tables = [_best_by_share(slot, i, np.equal(owner, i)) for i in devices]
        total = edge + sum(np.meshgrid(*(table[:, 0] for table in tables), indexing="ij"))
        best = np.unravel_index(total.argmin(), total.shape)
        rows = np.array([table[index] for table, index in zip(tables, best, strict=True)])
        decision = {"cpu_on": rows[:, 1], "local_share": rows[:, 2], "power_w": rows[:, 3:].sum(axis=0)}
        found.append((total.min(), decision | {"owner": owner, "offload_share": offload[best]}))
    return min(found, key=lambda pair: pair[0])[1]


def _best_by_share(slot: Any, i: int, held: np.ndarray) -> Floats:
    """For each offloaded share: the device's least value, CPU state, local share and powers."""
    levels = [_POWERS if usable else [0] for usable in held & (slot.gain[i] > 0)]
    power = slot.max_power_w[i] * np.array(list(itertools.product(*levels)))
    rate = slot.subcarrier_hz * np.log2(1 + power * slot.gain[i] / slot.noise_w).sum(axis=1)[:, None]
    arrival, capacity = slot.arrival_per_s[i], slot.local_rate_per_s[i] * (1 - slot.local_load[i])
    local = np.append(0, _SHARES[_SHARES * arrival <= slot.max_utilisation * capacity])
    on, local_delay = np.arange(len(local)) > 0, 1 / (capacity - local * arrival)
    local_energy = on * slot.kappa[i] * (slot.request_cycles[i] * capacity) ** 3 * local_delay
    rows = []
    for share in _SHARES:
        upload = share * arrival * slot.request_bits[i] * slot.slot_s / np.where(rate > 0, rate, 1)
        energy = local_energy + power.sum(axis=1)[:, None] * upload
        dropped = (1 - local - share) * arrival * slot.slot_s
        cost = slot.weight[i] * (local * local_delay + share * upload + slot.drop_cost[i] * dropped)
        value = slot.penalty_weight * cost - (slot.battery_j[i] - slot.battery_target_j[i]) * energy
        feasible = (energy <= min(slot.battery_j[i], slot.max_energy_j[i])) & (local + share <= 1 + 1e-12)
        value = np.where(feasible & ((rate > 0) | (share == 0)), value, np.inf)
        p, m = np.unravel_index(value.argmin(), value.shape)
        rows.append([value[p, m], on[m], local[m], *power[p]])
    return np.array(rows)
