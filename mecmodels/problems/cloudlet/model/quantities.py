"""The model's decisions and metrics in physical units. See "Quantities" in `docs/cloudlet.md`."""

import math
from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo

from mecmodels.problems.cloudlet.instance import CloudletInstance
from mecmodels.solvers.modelling import Model


def offer_quantities(
    model: Model,
    instance: CloudletInstance,
    local_j: list[float],
    fastest_s: dict[int, float],
    cheapest_j: list[float],
    *,
    tied: bool,
) -> None:
    """Unless the model is `tied`, variables that are out of use may have any value, so a product masks them."""
    max_power, run_s = instance.max_power_w.tolist(), instance.run_s.tolist()
    bps_per_nat, unit_s = instance.subcarrier_hz / math.log(2), float(instance.deadline_s.max())

    def masked(value: Any, in_use: Any) -> Any:
        return value if tied else value * in_use

    def per_user(of_sender: Callable[[int], Any]) -> Any:
        return pyo.Expression(model.users, rule=lambda m, i: of_sender(i) if i in m.senders else 0)

    def held(m: Model, i: int, j: int) -> Any:
        return masked(m.holds[i, j], m.served[i]) if i in m.senders else 0

    def power(m: Model, j: int) -> Any:
        return sum(max_power[i] * masked(m.power[i, j], m.holds[i, j]) for i in m.senders)

    def finish(i: int) -> Any:
        if instance.cloudlet_cpu_hz is None:
            return model.upload_s[i]
        end = unit_s * masked(model.start[i], model.served[i]) + run_s[i] * model.served[i]
        return end if instance.timing == "release" else end + model.upload_s[i]

    def energy(m: Model, i: int) -> Any:
        return local_j[i] * m.local[i] + cheapest_j[i] * m.energy[i] if i in m.senders else local_j[i]

    model.served = per_user(lambda i: 1 - model.local[i])
    model.offloaded_users = pyo.Expression(expr=sum(model.served.values()))
    model.x = pyo.Expression(model.users, model.subcarriers, rule=held)
    model.power_w = pyo.Expression(model.subcarriers, rule=power)
    model.rate_bps = per_user(lambda i: bps_per_nat * sum(model.rate[i, j] for j in model.subcarriers))
    model.upload_s = per_user(lambda i: fastest_s[i] * masked(model.upload[i], model.served[i]))
    model.finish_s = per_user(finish)
    model.energy_j = pyo.Expression(model.users, rule=energy)
