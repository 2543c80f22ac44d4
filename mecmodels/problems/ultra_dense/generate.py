"""Random ultra-dense instances."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import Field

from mecmodels.core.arrays import Floats
from mecmodels.core.contract.problem import Preset
from mecmodels.core.errors import InputError, warn
from mecmodels.core.records.fields import Count, Whole
from mecmodels.core.records.record import Record
from mecmodels.problems.ultra_dense.instance import UltraDenseInstance
from mecmodels.radio.fields import require_drawable
from mecmodels.radio.layout import hexagonal_sites, uniform_users
from mecmodels.radio.propagation import noise_power, path_gain, rayleigh_fading

if TYPE_CHECKING:
    from mecmodels.radio.geography import Terrain


class GeneratorKeys(Record):
    offloading_users: Whole
    communication_users: Whole
    cells: Count = Field(le=10_000)
    subchannels: Count
    radius_m: float = Field(gt=0, le=1e7)
    noise_dbm_hz: float = Field(ge=-300, le=0)
    mean_input_bits: float = Field(gt=0)
    mean_cycles_per_bit: float = Field(ge=0)
    """Each task's size and complexity are uniform from half to one and a half times the mean."""
    first_user_weight: float = Field(default=1, gt=0)
    """Multiplies the weight of user 0."""


_PAPER = {
    "offloading_users": 18,
    "communication_users": 6,
    "cells": 7,
    "subchannels": 10,
    "radius_m": 50,
    "noise_dbm_hz": -110,
    "mean_input_bits": 2e6,
    "mean_cycles_per_bit": 1000,
    "subchannel_hz": 5e3,
    "max_power_w": 0.2,
    "server_cpu_hz": 20e9,
    "min_rate_bps": 1e4,
    "time_preference": 0.5,
    "weight": 1,
}

PRESETS = {
    "paper": Preset("The paper's Table 1, with 10 kbit/s and 1000 cycles per bit", _PAPER),
    "as-printed": Preset(
        "Table 1 as printed, which is infeasible", _PAPER | {"min_rate_bps": 1e5, "mean_cycles_per_bit": 1e9}
    ),
}


def implied_keys(sizes: dict[str, int], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Divide the users of a user's own arrays into the two kinds; by default in the paper's proportion."""
    keys = dict(sizes)
    if (users := keys.pop("users", None)) is None:
        return keys
    if isinstance(changes.get("communication_users"), int | float | np.integer):
        communicating = min(users, changes["communication_users"])
    elif isinstance(changes.get("offloading_users"), int | float | np.integer):
        communicating = max(0, users - changes["offloading_users"])
    elif "offloads" in changes:
        communicating = users - int(np.count_nonzero(np.resize(changes["offloads"], users)))
    else:
        communicating = users // 4
        if users != _PAPER["offloading_users"] + _PAPER["communication_users"]:
            warn(
                f"the last {communicating} of {users} users only communicate; set communication_users or offloads"
            )
    return keys | {"offloading_users": users - communicating, "communication_users": communicating}


def draw(keys: GeneratorKeys, fields: dict[str, Any], random: np.random.Generator) -> UltraDenseInstance:
    count = keys.offloading_users + keys.communication_users
    spacing_m = math.sqrt(3) * keys.radius_m
    require_drawable(users=count or 1, cells=keys.cells, subchannels=keys.subchannels)
    sites = hexagonal_sites(keys.cells, spacing_m)
    return _placed(keys, fields, random, sites, uniform_users(random, count, sites, spacing_m))


def on_terrain(
    keys: GeneratorKeys,
    fields: dict[str, Any],
    random: np.random.Generator,
    terrain: "Terrain",
    chosen: set[str],
) -> UltraDenseInstance:
    count = terrain.user_count(keys.offloading_users + keys.communication_users, "offloading_users" in chosen)
    require_drawable(users=count or 1, cells=terrain.count, subchannels=keys.subchannels)
    users = terrain.draw_users(random, count, math.sqrt(3) * keys.radius_m)
    return _placed(keys, fields, random, terrain.sites, users)


def _placed(
    keys: GeneratorKeys, fields: dict[str, Any], random: np.random.Generator, sites: Floats, users: Floats
) -> UltraDenseInstance:
    if not (count := len(users)):
        raise InputError("offloading_users and communication_users: there must be at least one user")
    offloads = np.arange(count) < count - keys.communication_users
    fading = rayleigh_fading(random, (count, len(sites), keys.subchannels))
    drawn = {
        "gain": path_gain(users, sites)[:, :, None] * fading,
        "offloads": offloads,
        "noise_w": noise_power(keys.noise_dbm_hz, fields["subchannel_hz"], "subchannel_hz"),
        "input_bits": keys.mean_input_bits * random.uniform(0.5, 1.5, count),
        "cycles_per_bit": keys.mean_cycles_per_bit * random.uniform(0.5, 1.5, count),
        "meta": {"site_positions_m": sites, "user_positions_m": users},
    }
    instance = UltraDenseInstance(**(drawn | fields))
    weight = instance.weight.copy()
    weight[0] *= keys.first_user_weight
    return instance.replace(weight=weight)
