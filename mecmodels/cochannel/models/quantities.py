"""The physical quantities that the co-channel models offer, and the times behind them."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mecmodels.core.arrays import Floats
from mecmodels.core.records.extension import Extension
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.solvers.modelling import Model
from mecmodels.solvers.running.guidance import Binaries

_SLOWEST = 1e3


def is_two_sided(extension: Extension | None) -> bool:
    """The objective keeps rates up and times down. This is whether a constraint could pull the other way."""
    return extension is not None and extension.may_favour(
        high=("delay_s", "energy_j"), low=("rate_bps", "utility")
    )


def needs_times(extension: Extension | None) -> bool:
    return extension is not None and extension.mentions("delay_s", "energy_j", "utility")


def offer_radio(model: Model, max_power_w: Iterable[float], band_hz: float) -> None:
    """Add `power_w` and `rate_bps`."""
    watts = list(max_power_w)
    model.power_w = pyo.Expression(
        model.users, rule=lambda m, u: watts[u] * sum(m.power[u, slot] for slot in m.slots_of[u])
    )
    model.rate_bps = pyo.Expression(model.users, rule=lambda m, u: band_hz / math.log(2) * m.rate[u])


def time_per_unit(
    model: Model, name: str, speed: dict[int, Any], extension: Extension | None
) -> dict[int, Any]:
    """1 / speed for each user who is served, and 0 for one who is not, whose speed is 0.

    For an extension that needs it, that is a variable, which solvers handle far better than a quotient.
    """
    served = model.served
    if not needs_times(extension):
        return {u: served[u] / (own + 1 - served[u]) for u, own in speed.items()}
    movable = [u for u in speed if model.slots_of[u]]
    time = pyo.Var(
        movable, domain=pyo.NonNegativeReals, doc=f"[user]: {name.replace('_', ' ')}, at unit speed 1"
    )
    model.add_component(name, time)

    def definition(_: Model, u: int) -> Any:
        if is_two_sided(extension):
            return time[u] * (speed[u] + 1 - served[u]) == served[u]
        return time[u] * speed[u] >= served[u]

    model.add_component(f"{name}_definition", pyo.Constraint(movable, rule=definition))
    return dict.fromkeys(speed, 0.0) | dict(time.items())


def bound_upload_times(model: Model, snr: Floats) -> None:
    """No upload is faster than alone at full power."""
    with np.errstate(divide="ignore"):
        fastest = np.minimum(1 / np.log1p(snr), _SLOWEST).tolist()
    model.fastest_upload = pyo.Constraint(
        list(model.upload_time),
        rule=lambda m, u: m.upload_time[u] >= sum(fastest[u][s][j] * m.x[u, s, j] for s, j in m.slots_of[u]),
    )


def binaries(_: Instance, model: Model, solution: Solution) -> Binaries:
    station, band = (solution[name] for name in solution.assignment_fields)
    taken = {(user, s, j) for user, (s, j) in enumerate(zip(station.tolist(), band.tolist(), strict=True))}
    return Binaries([(variable, int(link in taken)) for link, variable in model.x.items()], [])
