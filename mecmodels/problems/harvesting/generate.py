"""Random harvesting instances. The paper gives no values, so all of these are ours."""

from typing import Any

import numpy as np
from pydantic import Field

from mecmodels.core.contract.problem import Preset
from mecmodels.core.records.fields import Count
from mecmodels.core.records.record import Record
from mecmodels.problems.harvesting.instance import TRACES, HorizonInstance, SlotInstance
from mecmodels.radio.fields import require_drawable
from mecmodels.radio.layout import users_in_disc
from mecmodels.radio.propagation import noise_power, path_gain, rayleigh_fading

_PACKETS_PER_SLOT = 3


class SlotKeys(Record):
    devices: Count
    subcarriers: Count
    radius_m: float = Field(gt=0, le=1e7)
    noise_dbm_hz: float = Field(ge=-300, le=0)
    mean_arrival_per_s: float = Field(ge=0)
    mean_harvest_j: float = Field(ge=0)
    mean_battery_j: float = Field(ge=0)


class HorizonKeys(SlotKeys):
    slots: Count


_SHARED = {
    "devices": 6,
    "subcarriers": 12,
    "radius_m": 200,
    "noise_dbm_hz": -164,
    "mean_arrival_per_s": 5,
    "mean_harvest_j": 0.03,
    "slot_s": 1,
    "subcarrier_hz": 250e3,
    "edge_rate_per_s": 30,
    "local_rate_per_s": 6,
    "request_bits": 2e5,
    "request_cycles": 1e8,
    "kappa": 1e-27,
    "max_power_w": 0.1,
    "max_energy_j": 0.12,
    "drop_cost": 0.2,
    "penalty_weight": 0.01,
    "battery_target_j": 0.15,
}


def _presets(size: str, **values: float) -> dict[str, Preset]:
    return {
        "default": Preset(f"Our values: {size}, and a battery target", _SHARED | values),
        "no-target": Preset(
            "The paper's own objective, which rewards spending energy",
            _SHARED | values | {"battery_target_j": 0},
        ),
    }


SLOT_PRESETS = _presets("6 devices, 12 subcarriers", mean_battery_j=0.1)
HORIZON_PRESETS = _presets("6 devices, 12 subcarriers, 200 slots", mean_battery_j=0.04, slots=200)


def draw_slot(keys: SlotKeys, fields: dict[str, Any], random: np.random.Generator) -> SlotInstance:
    drawn = _drawn(keys, 1, fields, random)
    only_slot = {name: drawn[name][0] for name in TRACES}
    return SlotInstance(**(drawn | only_slot | fields))


def draw_horizon(keys: HorizonKeys, fields: dict[str, Any], random: np.random.Generator) -> HorizonInstance:
    return HorizonInstance(**(_drawn(keys, keys.slots, fields, random) | fields))


def _drawn(keys: SlotKeys, slots: int, fields: dict[str, Any], random: np.random.Generator) -> dict[str, Any]:
    """Each trace has a stream of its own, so a longer horizon extends a shorter one."""
    require_drawable(slots=slots, devices=keys.devices, subcarriers=keys.subcarriers)
    fading, arrivals, local, edge, packets = random.spawn(5)
    shape = slots, keys.devices
    distance_m = users_in_disc(random, keys.devices, keys.radius_m)
    mean_gain = path_gain(distance_m[:, None], np.zeros((1, 1)))
    return {
        "gain": mean_gain * rayleigh_fading(fading, (*shape, keys.subcarriers)),
        "arrival_per_s": keys.mean_arrival_per_s * arrivals.uniform(0.4, 1.6, shape),
        "local_load": local.uniform(0, 0.4, shape),
        "edge_load": edge.uniform(0, 0.4, slots),
        "harvest_j": keys.mean_harvest_j * packets.poisson(_PACKETS_PER_SLOT, shape) / _PACKETS_PER_SLOT,
        "noise_w": noise_power(keys.noise_dbm_hz, fields["subcarrier_hz"], "subcarrier_hz"),
        "weight": random.uniform(0.5, 1.5, keys.devices),
        "battery_j": keys.mean_battery_j * random.uniform(0, 2, keys.devices),
    }
