"""The physical quantities that the model offers. Those of P2 have no index for the slot."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mecmodels.core.records.extension import Extension
from mecmodels.problems.harvesting.allocation.system import System
from mecmodels.solvers.modelling import Model


def is_two_sided(extension: Extension | None) -> bool:
    """Whether a constraint could gain from a rate below the true one, which takes more time and energy."""
    return extension is not None and extension.may_favour(
        high=("delay_s", "energy_j"), low=("rate_bps", "battery_j", "final_battery_j")
    )


def cpu_states(model: Model) -> Any:
    """The binaries [slot, device], whichever name they have."""
    return model.cpu_on if model.cpu_on.ctype is pyo.Var else model.slot_cpu_on


def offer_quantities(model: Model, system: System, is_extended: bool) -> None:
    instance, is_slot = system.instance, system.inflow is None
    watts, joules = instance.max_power_w.tolist(), instance.max_energy_j.tolist()
    requests = np.atleast_2d(instance.arrival_per_s * instance.slot_s).tolist()
    local_s = np.atleast_2d(1 / instance.local_capacity_per_s).tolist()
    edge_s = np.atleast_1d(1 / instance.edge_capacity_per_s).tolist()
    received = (instance.battery_j + np.atleast_2d(instance.harvest_j).cumsum(axis=0)).tolist()
    counted = [] if system.inflow is None else system.inflow.cumsum(axis=0).tolist()

    def offer(name: str, rule: Callable[..., Any], *axes: Any) -> None:
        """`rule` takes the slot first."""
        if is_slot:
            family = pyo.Expression(*axes, rule=lambda _, *index: rule(0, *index))
        else:
            family = pyo.Expression(model.slots, *axes, rule=lambda _, *index: rule(*index))
        model.add_component(name, family)

    def power(t: int, k: int) -> Any:
        return sum(watts[i] * model.power[t, i, k] for i in model.devices)

    def rate(t: int, i: int) -> Any:
        return instance.subcarrier_hz / math.log(2) * sum(model.rate[t, i, k] for k in model.subcarriers)

    def delay(t: int, i: int) -> Any:
        away = system.slots[t].devices[i].nat_seconds * model.upload[t, i] + edge_s[t] * model.edge_delay[t]
        # The stretch is 0 only if the CPU is off, when the local share is 0 too.
        return local_s[t][i] * model.local[t, i] * model.stretch[t, i] + model.offload[t, i] * away

    def dropped(t: int, i: int) -> Any:
        return requests[t][i] * (1 - model.local[t, i] - model.offload[t, i])

    def battery_after(t: int, i: int) -> Any:
        """`carried` lacks this slot's harvest, and energy that could never be spent."""
        if t < 0:
            return float(instance.battery_j[i])
        if is_slot:
            return received[t][i] - joules[i] * model.energy[t, i]
        return received[t][i] - counted[t][i] + joules[i] * model.carried[t, i]

    offer("x", lambda t, i, k: model.holds[t, i, k], model.devices, model.subcarriers)
    offer("local_share", lambda t, i: model.local[t, i], model.devices)
    offer("offload_share", lambda t, i: model.offload[t, i], model.devices)
    offer("power_w", power, model.subcarriers)
    offer("rate_bps", rate, model.devices)
    offer("delay_s", delay, model.devices)
    offer("dropped_requests", dropped, model.devices)
    offer("energy_j", lambda t, i: joules[i] * model.energy[t, i], model.devices)
    if not is_slot:
        offer("battery_j", lambda t, i: battery_after(t - 1, i), model.devices)
        last = len(system.slots) - 1
        model.final_battery_j = pyo.Expression(model.devices, rule=lambda _, i: battery_after(last, i))
        return
    offer("battery_j", battery_after, model.devices)
    if is_extended:
        # Two variables have a quantity's name but an index for the slot, so they must make way.
        _rename(model, "cpu_on", "slot_cpu_on")
        _rename(model, "edge_utilisation", "slot_edge_utilisation")
        offer("cpu_on", lambda t, i: model.slot_cpu_on[t, i], model.devices)
        model.edge_utilisation = pyo.Expression(expr=model.slot_edge_utilisation[0])


def _rename(model: Model, old: str, new: str) -> None:
    family = model.component(old)
    model.del_component(family)
    model.add_component(new, family)
