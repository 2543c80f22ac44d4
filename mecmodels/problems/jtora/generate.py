"""Random JTORA instances."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from pydantic import Field

from mecmodels.core.arrays import Floats
from mecmodels.core.contract.problem import Preset
from mecmodels.core.records.fields import Count
from mecmodels.core.records.record import Record
from mecmodels.problems.jtora.instance import JtoraInstance
from mecmodels.radio.fields import require_drawable
from mecmodels.radio.layout import hexagonal_sites, uniform_users
from mecmodels.radio.propagation import path_gain, rayleigh_fading, shadowing

if TYPE_CHECKING:
    from mecmodels.radio.geography import Terrain


class GeneratorKeys(Record):
    users: Count
    servers: Count = Field(le=10_000)
    subbands: Count | None
    """None: as many as there are users per cell."""
    spacing_m: float = Field(gt=0, le=1e7)
    shadowing_db: float = Field(ge=0, le=50)
    fading: Literal["none", "rayleigh"]
    spread: float = Field(ge=0, lt=1)
    """Scales each per-user and per-server value by its own factor, uniform in 1 ± spread."""
    odd_cell_workload: float = Field(default=1, gt=0)
    """Multiplies the cycles of the users whose nearest server has an odd index."""


_PAPER = {
    "users": 70,
    "servers": 7,
    "subbands": None,
    "spacing_m": 1000,
    "shadowing_db": 8,
    "fading": "none",
    "spread": 0,
    "bandwidth_hz": 20e6,
    "noise_w": 1e-13,
    "kappa": 5e-27,
    "server_cpu_hz": 20e9,
    "input_bits": 3.36e6,
    "cycles": 1e9,
    "local_cpu_hz": 1e9,
    "max_power_w": 0.1,
    "time_preference": 0.2,
    "weight": 1,
    "interference": "exact",
}

PRESETS = {
    "paper": Preset("70 users in 7 cells, and as many sub-bands as users per cell", _PAPER),
    "paper-small": Preset(
        "6 users, 4 cells, 2 sub-bands", _PAPER | {"users": 6, "servers": 4, "subbands": 2}
    ),
    "unequal": Preset(
        "28 users in 7 cells; every parameter unequal, and Rayleigh fading per sub-band",
        _PAPER | {"users": 28, "spread": 0.5, "fading": "rayleigh"},
    ),
}


def implied_keys(sizes: dict[str, int], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A user's own gains fade only on request."""
    return sizes | ({"fading": "none"} if "gain" in changes and "fading" not in changes else {})


def draw(keys: GeneratorKeys, fields: dict[str, Any], random: np.random.Generator) -> JtoraInstance:
    _subbands(keys, keys.users, keys.servers)
    sites = hexagonal_sites(keys.servers, keys.spacing_m)
    return _placed(keys, fields, random, sites, uniform_users(random, keys.users, sites, keys.spacing_m))


def on_terrain(
    keys: GeneratorKeys,
    fields: dict[str, Any],
    random: np.random.Generator,
    terrain: "Terrain",
    chosen: set[str],
) -> JtoraInstance:
    count = terrain.user_count(keys.users, "users" in chosen)
    _subbands(keys, count, terrain.count)
    return _placed(keys, fields, random, terrain.sites, terrain.draw_users(random, count, keys.spacing_m))


def _subbands(keys: GeneratorKeys, users: int, servers: int) -> int:
    subbands = keys.subbands or math.ceil(users / servers)
    require_drawable(users=users, servers=servers, subbands=subbands)
    return subbands


def _placed(
    keys: GeneratorKeys, fields: dict[str, Any], random: np.random.Generator, sites: Floats, users: Floats
) -> JtoraInstance:
    subbands = _subbands(keys, len(users), len(sites))
    mean_gain = path_gain(users, sites) * shadowing(random, keys.shadowing_db, (len(users), len(sites)))
    meta = {"site_positions_m": sites, "user_positions_m": users}
    instance = JtoraInstance(**({"gain": mean_gain, "subbands": subbands, "meta": meta} | fields))
    varied = {}
    for name, spec in instance.array_fields().items():
        if len(spec.axes) == 1:
            values = getattr(instance, name)
            varied[name] = values * random.uniform(1 - keys.spread, 1 + keys.spread, len(values))
    varied["time_preference"] = np.minimum(varied["time_preference"], 1)
    if keys.odd_cell_workload != 1:
        closeness = instance.gain.mean(axis=2) if "gain" in fields else path_gain(users, sites)
        nearest_server = closeness.argmax(axis=1)
        varied["cycles"] *= np.where(nearest_server % 2 == 1, keys.odd_cell_workload, 1)
    if keys.fading == "rayleigh":
        varied["gain"] = instance.gain * rayleigh_fading(random, instance.gain.shape)
    return instance.replace(**varied)
