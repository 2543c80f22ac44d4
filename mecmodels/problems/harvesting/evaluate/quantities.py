"""What an extension may speak of. On a horizon, all but the final battery have a leading axis of slots."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from mecmodels.core.arrays import Bools, Floats
from mecmodels.core.records.extension import Quantity
from mecmodels.core.records.instance import Solution
from mecmodels.problems.harvesting.evaluate.equations import evaluate_horizon
from mecmodels.problems.harvesting.instance import DEVICES, SUBCARRIERS, HarvestingInstance, HorizonInstance


def _per_device(size: Callable[[HarvestingInstance], Any] | None = None) -> Quantity:
    return Quantity(DEVICES, size, continuous=True)


def _holds(instance: HarvestingInstance, solution: Solution) -> Bools:
    holds: Bools = solution["owner"][..., None, :] == np.arange(instance.devices)[:, None]
    return holds


def _usual_energy(instance: HarvestingInstance) -> Floats:
    """Either the cap or the battery may be set far out of the way."""
    received = instance.battery_j + np.atleast_2d(instance.harvest_j).sum(axis=0)
    usual: Floats = np.minimum(instance.max_energy_j, received)
    return usual


def _batteries(instance: HorizonInstance, solution: Solution) -> Floats:
    return np.asarray(evaluate_horizon(instance, solution).metrics["battery_j"])


SLOT_QUANTITIES = {
    "x": Quantity((*DEVICES, *SUBCARRIERS), value=_holds, domain="binary"),
    "cpu_on": Quantity(DEVICES, domain="binary"),
    "local_share": _per_device(),
    "offload_share": _per_device(),
    "power_w": Quantity(SUBCARRIERS, lambda instance: instance.max_power_w.max(), continuous=True),
    "rate_bps": _per_device(lambda instance: instance.subcarrier_hz),
    "delay_s": _per_device(lambda instance: 1 / instance.local_capacity_per_s),
    "dropped_requests": _per_device(lambda instance: instance.arrival_per_s * instance.slot_s),
    "energy_j": _per_device(_usual_energy),
    "battery_j": _per_device(_usual_energy),
    "edge_utilisation": Quantity(continuous=True),
}

HORIZON_QUANTITIES = {
    name: replace(quantity, axes=("slots", *quantity.axes)) for name, quantity in SLOT_QUANTITIES.items()
} | {
    # The metric has one row more than there are slots.
    "battery_j": Quantity(
        ("slots", *DEVICES), _usual_energy, continuous=True, value=lambda *both: _batteries(*both)[:-1]
    ),
    "final_battery_j": Quantity(
        DEVICES, _usual_energy, continuous=True, value=lambda *both: _batteries(*both)[-1]
    ),
}
