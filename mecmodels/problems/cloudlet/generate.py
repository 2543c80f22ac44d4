"""Random cloudlet instances."""

from typing import Any

import numpy as np
from pydantic import Field

from mecmodels.core.contract.problem import Preset
from mecmodels.core.records.fields import Count
from mecmodels.core.records.record import Record
from mecmodels.problems.cloudlet.instance import CloudletInstance
from mecmodels.problems.cpu_scheduling.generate import paper_users
from mecmodels.radio.fields import require_drawable
from mecmodels.radio.propagation import noise_power


class GeneratorKeys(Record):
    users: Count
    subcarriers: Count
    radius_m: float = Field(gt=0, le=1e7)
    noise_dbm_hz: float = Field(ge=-300, le=0)


_PAPER = {
    "users": 7,
    "subcarriers": 4,
    "radius_m": paper_users.RADIUS_M,
    "noise_dbm_hz": paper_users.NOISE_DBM_HZ,
    "subcarrier_hz": paper_users.SUBCARRIER_HZ,
    "cloudlet_cpu_hz": paper_users.CPU_HZ,
    "kappa": paper_users.KAPPA,
    "cycles_per_bit": paper_users.CYCLES_PER_BIT,
    "max_power_w": paper_users.MAX_POWER_W,
    "circuit_power_w": paper_users.CIRCUIT_POWER_W,
}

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
    noise_w = noise_power(keys.noise_dbm_hz, fields["subcarrier_hz"], "subcarrier_hz")
    drawn = paper_users.draw_users(random, keys.users, keys.subcarriers, keys.radius_m, noise_w)
    return CloudletInstance(**(drawn | fields))
