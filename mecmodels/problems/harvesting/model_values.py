"""A changed model's own shares and powers, less the solver's noise."""

import numpy as np

from mecmodels.core.arrays import NONE, Floats
from mecmodels.core.instance import Solution
from mecmodels.problems.harvesting.evaluate import next_battery, usage
from mecmodels.problems.harvesting.instance import HarvestingInstance, HorizonSolution, SlotSolution
from mecmodels.problems.harvesting.system import System
from mecmodels.solvers.caps import cap_of
from mecmodels.solvers.changes import Changes
from mecmodels.solvers.modelling import NOISE, Model, fitting, trimmed, values_of


def read_whole(instance: HarvestingInstance, model: Model, _: Changes) -> Solution:
    unit = cap_of(model, "max_power_w")
    system = System.of(instance.replace(max_power_w=unit))
    snr = np.array([slot.snr for slot in system.slots])
    each = snr.shape[:2]
    holds, cpu_on = values_of(model.holds, snr.shape) > 0.5, values_of(model.cpu_on, each) > 0.5
    power = holds * (snr > 0) * trimmed(values_of(model.power, snr.shape), 1.0)
    most_local = np.array([[device.most_local for device in slot.devices] for slot in system.slots])
    local = trimmed(values_of(model.local, each), cpu_on * most_local)
    # A trace of a share, sent at a trace of power, would take far longer than the model's upload.
    sendable = values_of(model.upload, each) * np.log1p(power * snr).sum(axis=2)
    offload = trimmed(values_of(model.offload, each), sendable)
    local, offload = np.array([local, offload]) * fitting(local + offload)
    for slot, shares in zip(system.slots, offload, strict=True):
        shares *= fitting(slot.edge.load @ shares, instance.max_utilisation)

    def scaled(factor: Floats) -> Solution:
        """With each device's shares times its factor."""
        fields = {
            "cpu_on": cpu_on,
            "owner": np.where(holds.any(axis=1), holds.argmax(axis=1), NONE),
            "local_share": factor * local,
            "offload_share": factor * offload,
            "power_w": unit @ power,
        }
        if system.inflow is None:
            return SlotSolution(**{name: values[0] for name, values in fields.items()})
        return HorizonSolution(**fields)

    # Energy falls with the shares, so bisect on how far each overdrawn device's must shrink.
    high = np.ones(instance.devices)
    excess = _overdraft(instance, scaled(high))
    least = np.maximum(1 - 100 * NOISE / np.maximum((local + offload).max(axis=0), NOISE), 0)
    by_noise = (excess > 0) & (excess <= NOISE * cap_of(model, "max_energy_j"))
    low = np.where(by_noise & (_overdraft(instance, scaled(least)) <= 0), least, 1)
    while (high - low).max() > 1e-12:
        middle = (low + high) / 2
        fits = _overdraft(instance, scaled(middle)) <= 0
        low, high = np.where(fits, middle, low), np.where(fits, high, middle)
    return scaled(low)


def _overdraft(instance: HarvestingInstance, solution: Solution) -> Floats:
    """The most, in any slot, by which each device spends more than it may."""
    battery, worst = instance.battery_j, np.zeros(instance.devices)
    for spent, harvested in zip(
        *np.atleast_2d(usage(instance, solution).energy_j, instance.harvest_j), strict=True
    ):
        worst = np.fmax(worst, spent - np.minimum(battery, instance.max_energy_j))
        battery = next_battery(battery, spent, harvested)
    return worst
