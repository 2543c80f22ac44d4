"""Random cloudlet instances."""

import math
from typing import Any

import numpy as np
from pydantic import Field

from mecmodels.core.arrays import Floats
from mecmodels.core.fields import Count
from mecmodels.core.problem import Preset
from mecmodels.core.record import Record
from mecmodels.problems.cloudlet.instance import CloudletInstance
from mecmodels.radio.fields import require_drawable
from mecmodels.radio.layout import users_in_disc
from mecmodels.radio.propagation import free_space_gain, noise_power, rayleigh_fading

_CARRIER_HZ = 1900e6


class GeneratorKeys(Record):
    users: Count
    subcarriers: Count
    radius_m: float = Field(gt=0, le=1e7)
    noise_dbm_hz: float = Field(ge=-300, le=0)


_KEYS = {"users": 7, "subcarriers": 4, "radius_m": 200, "noise_dbm_hz": -174}
_FIELDS = {
    "subcarrier_hz": 18750,
    "cloudlet_cpu_hz": 600e6,
    "kappa": 1e-24,
    "cycles_per_bit": 18000,
    "max_power_w": 1,
    "circuit_power_w": 0.05,
}
_PAPER = _KEYS | _FIELDS

PRESETS = {
    "paper": Preset("The paper's section V-A, with 7 users and 4 subcarriers", _PAPER),
    "unlimited": Preset("The same with an unlimited CPU", {**_PAPER, "cloudlet_cpu_hz": None}),
    "noisy": Preset(
        "12 users, 8 subcarriers, and noise at which uploads compete with the CPU",
        _PAPER | {"users": 12, "subcarriers": 8, "noise_dbm_hz": -110},
    ),
}


def draw(keys: GeneratorKeys, fields: dict[str, Any], random: np.random.Generator) -> CloudletInstance:
    require_drawable(users=keys.users, subcarriers=keys.subcarriers)
    distance_m = users_in_disc(random, keys.users, keys.radius_m)
    gain = free_space_gain(distance_m, _CARRIER_HZ)[:, None] * rayleigh_fading(
        random, (keys.users, keys.subcarriers)
    )
    drawn = {
        "gain_to_noise": gain / noise_power(keys.noise_dbm_hz, fields["subcarrier_hz"], "subcarrier_hz"),
        "input_bits": random.uniform(900, 1100, keys.users),
        "deadline_s": random.uniform(0.05, 0.15, keys.users),
    }
    return CloudletInstance(**(drawn | fields))


def single_subcarrier_jobs(count: int, cpu_hz: float, random: np.random.Generator) -> dict[str, Floats]:
    """The `cpu-scheduling` fields of the paper's users, each on one subcarrier at its most efficient power."""
    from scipy.special import lambertw

    keys = GeneratorKeys(**(_KEYS | {"users": count, "subcarriers": 1}))
    users = draw(keys, _FIELDS | {"cloudlet_cpu_hz": cpu_hz}, random)
    gain = users.gain_to_noise[:, 0]
    efficient_nats = 1 + lambertw(((users.circuit_power_w * gain - 1) / math.e).tolist()).real
    power = np.minimum(np.expm1(efficient_nats) / gain, users.max_power_w)
    upload = users.input_bits * math.log(2) / (users.subcarrier_hz * np.log1p(power * gain))
    saving = users.local_energy_j - (power + users.circuit_power_w) * upload
    return {"upload_s": upload, "run_s": users.run_s, "deadline_s": users.deadline_s, "saving_j": saving}
