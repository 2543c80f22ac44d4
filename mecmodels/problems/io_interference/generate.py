"""Random instances of problem P1."""

from typing import Any

import numpy as np
from pydantic import Field

from mecmodels.core.contract.problem import Preset
from mecmodels.core.records.fields import Count
from mecmodels.core.records.record import Record
from mecmodels.problems.io_interference.instance import IoInterferenceInstance


class GeneratorKeys(Record):
    users: Count = Field(le=10_000_000)
    weight_spread: float = Field(ge=0, le=1)
    """Weights are uniform in 1 ± this."""


_PAPER = {"users": 12, "weight_spread": 0, "frame_s": 0.035, "degradation": 0.1}

PRESETS = {
    "paper": Preset("The paper's section IV, with 12 users", _PAPER),
    "weighted": Preset(
        "Unequal weights and little degradation, so that the links bind",
        _PAPER | {"weight_spread": 0.9, "degradation": 0.05},
    ),
}


def draw(keys: GeneratorKeys, fields: dict[str, Any], random: np.random.Generator) -> IoInterferenceInstance:
    drawn = {
        "uplink_bps": random.uniform(100e6, 150e6, keys.users),
        "downlink_bps": random.uniform(150e6, 200e6, keys.users),
        "service_bps": random.uniform(1e7, 2e7, keys.users),
        "output_ratio": 10 ** -random.uniform(0.5, 1.5, keys.users),
        "weight": random.uniform(1 - keys.weight_spread, 1 + keys.weight_spread, keys.users),
    }
    return IoInterferenceInstance(**(drawn | fields))
