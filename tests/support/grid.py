"""A dense grid search for `harvesting-slot`, straight from the paper's equations. It shares no code with `exact`."""

import itertools
from typing import Any, NamedTuple

import numpy as np

from mecmodels.core.arrays import Bools, Floats

_SHARES = np.linspace(0, 1, 101)
_POWERS = np.concatenate([[0], np.geomspace(1e-4, 0.1, 10), np.linspace(0.2, 1, 9)])


class _BestByShare(NamedTuple):
    """One device's best grid point for each offloaded share. Its value leaves out the edge's delay."""

    value: Floats
    cpu_on: Bools
    local_share: Floats
    power_w: Floats


def grid_search(slot: Any) -> dict[str, Any]:
    """For up to two devices and two subcarriers."""
    devices, edge_cost = range(slot.devices), _edge_cost(slot)
    least, best = np.inf, {}
    for owner in itertools.product(devices, repeat=slot.subcarriers):
        tables = [_best_by_share(slot, i, np.equal(owner, i)) for i in devices]
        total = edge_cost + sum(np.meshgrid(*(table.value for table in tables), indexing="ij"))
        if total.min() < least:
            least = total.min()
            chosen = list(zip(tables, np.unravel_index(total.argmin(), total.shape), strict=True))
            best = {
                "cpu_on": [table.cpu_on[share] for table, share in chosen],
                "owner": owner,
                "local_share": [table.local_share[share] for table, share in chosen],
                "offload_share": [_SHARES[share] for _, share in chosen],
                "power_w": sum(table.power_w[share] for table, share in chosen),
            }
    return best


def _edge_cost(slot: Any) -> Floats:
    """With one axis for each device's offloaded share."""
    capacity = slot.edge_rate_per_s * (1 - slot.edge_load)
    offload = np.stack(np.meshgrid(*[_SHARES] * slot.devices, indexing="ij"), axis=-1)
    load = offload @ slot.arrival_per_s
    stable = load <= slot.max_utilisation * capacity
    delay = (2 * capacity - load) / (2 * capacity * np.where(stable, capacity - load, 1))
    return np.where(stable, slot.penalty_weight * (offload @ slot.weight) * delay, np.inf)


def _best_by_share(slot: Any, i: int, held: Bools) -> _BestByShare:
    arrival = slot.arrival_per_s[i]
    capacity = slot.local_rate_per_s[i] * (1 - slot.local_load[i])
    weight = slot.penalty_weight * slot.weight[i]
    drop_cost = weight * slot.drop_cost[i] * arrival * slot.slot_s
    energy_price = slot.battery_target_j[i] - slot.battery_j[i]

    # The CPU's settings: off, and then on with a rising share. So their energy rises.
    local = np.append(0, _SHARES[_SHARES * arrival <= slot.max_utilisation * capacity])
    cpu_on = np.arange(len(local)) > 0
    local_delay = 1 / (capacity - local * arrival)
    local_energy = np.where(cpu_on, slot.kappa[i] * (slot.request_cycles[i] * capacity) ** 3 * local_delay, 0)
    local_value = (weight * local_delay - drop_cost) * local + energy_price * local_energy
    best_setting_up_to = np.array([local_value[: last + 1].argmin() for last in range(len(local))])

    # The uploads, as [offloaded share, powers].
    levels = [_POWERS if usable else [0] for usable in held & (slot.gain[i] > 0)]
    power = slot.max_power_w[i] * np.array(list(itertools.product(*levels)))
    rate = slot.subcarrier_hz * np.log2(1 + power * slot.gain[i] / slot.noise_w).sum(axis=1)
    offload = _SHARES[:, None]
    upload = offload * arrival * slot.request_bits[i] * slot.slot_s / np.where(rate > 0, rate, 1)
    upload_energy = power.sum(axis=1) * upload
    upload_value = weight * offload * upload + drop_cost * (1 - offload) + energy_price * upload_energy

    # Each upload goes with the best setting that the energy and the requests left over allow.
    energy_left = min(slot.battery_j[i], slot.max_energy_j[i]) - upload_energy
    settings_allowed = np.minimum(
        np.searchsorted(local_energy, energy_left, side="right"),
        np.searchsorted(local, 1 + 1e-12 - offload, side="right"),
    )
    setting = best_setting_up_to[settings_allowed - 1]
    feasible = (settings_allowed > 0) & ((rate > 0) | (offload == 0))
    value = np.where(feasible, upload_value + local_value[setting], np.inf)
    best_power = value.argmin(axis=1)
    best_setting = setting[np.arange(len(_SHARES)), best_power]
    return _BestByShare(value.min(axis=1), cpu_on[best_setting], local[best_setting], power[best_power])
