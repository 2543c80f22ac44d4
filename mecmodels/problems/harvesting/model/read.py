"""The solution in a solved model."""

import numpy as np

from mecmodels.core.arrays import NONE, Floats
from mecmodels.core.deadline import Deadline
from mecmodels.core.instance import Solution
from mecmodels.problems.harvesting.allocation.device import EITHER
from mecmodels.problems.harvesting.allocation.rounding import Targets, plan_within
from mecmodels.problems.harvesting.allocation.system import System
from mecmodels.problems.harvesting.evaluate import next_battery, usage
from mecmodels.problems.harvesting.instance import HarvestingInstance
from mecmodels.solvers.caps import cap_of
from mecmodels.solvers.changes import Changes
from mecmodels.solvers.modelling import NOISE, Model, at_one, fitting, trimmed, value_of, values_of


def read(instance: HarvestingInstance, model: Model) -> Solution:
    """Keep the solver's owners, and its shares and energies as limits; recompute the rest exactly."""
    system = System.of(instance)
    per_device = len(system.slots), instance.devices
    owner = np.full((len(system.slots), instance.subcarriers), NONE)
    for t, i, k in at_one(model.holds):
        owner[t, k] = i
    offload = np.reshape([value_of(variable) for variable in model.offload.values()], per_device)
    energy = np.reshape([value_of(variable) for variable in model.energy.values()], per_device)
    targets = Targets(owner, np.full(per_device, EITHER), offload, energy * cap_of(model, "max_energy_j"))
    tolerance = 1e-6 * system.slots[0].devices[0].local_delay
    return system.solution(plan_within(system, targets, tolerance, Deadline()))


def read_whole(instance: HarvestingInstance, model: Model, _: Changes) -> Solution:
    """A changed model's own shares and powers, less the solver's noise."""
    power_unit = cap_of(model, "max_power_w")
    system = System.of(instance.replace(max_power_w=power_unit))
    snr = np.array([slot.snr for slot in system.slots])
    per_device = len(system.slots), instance.devices
    holds = values_of(model.holds, snr.shape) > 0.5
    cpu_on = values_of(model.cpu_on, per_device) > 0.5
    power = np.where(holds & (snr > 0), trimmed(values_of(model.power, snr.shape), 1.0), 0)

    max_local = np.array([[device.max_local for device in slot.devices] for slot in system.slots])
    local = trimmed(values_of(model.local, per_device), np.where(cpu_on, max_local, 0))
    # A trace of a share, sent at a trace of power, would take far longer than the model's upload.
    sendable = values_of(model.upload, per_device) * np.log1p(power * snr).sum(axis=2)
    offload = trimmed(values_of(model.offload, per_device), sendable)
    to_fit_one = fitting(local + offload)
    local = local * to_fit_one
    offload = offload * to_fit_one
    for t, slot in enumerate(system.slots):
        offload[t] *= fitting(slot.edge.load @ offload[t], instance.max_utilisation)

    solution = system.solution_of(
        cpu_on=cpu_on,
        owner=np.where(holds.any(axis=1), holds.argmax(axis=1), NONE),
        local_share=local,
        offload_share=offload,
        power_w=power_unit @ power,
    )
    return _without_noisy_overdrafts(instance, solution, noise_j=NOISE * cap_of(model, "max_energy_j"))


def _without_noisy_overdrafts(instance: HarvestingInstance, solution: Solution, noise_j: Floats) -> Solution:
    """Shrink the shares of each device that overspends only by noise, if a slight shrinking is enough.

    Energy falls with the shares, so bisect on each device's factor.
    """
    local, offload = solution["local_share"], solution["offload_share"]

    def shrunk(factor: Floats) -> Solution:
        return solution.replace(local_share=factor * local, offload_share=factor * offload)

    overdraft = _overdraft(instance, solution)
    largest_share = np.atleast_2d(local + offload).max(axis=0)
    least_factor = np.maximum(1 - 100 * NOISE / np.maximum(largest_share, NOISE), 0)
    mendable = (overdraft > 0) & (overdraft <= noise_j) & (_overdraft(instance, shrunk(least_factor)) <= 0)
    low = np.where(mendable, least_factor, 1)
    high = np.ones(instance.devices)
    while (high - low).max() > 1e-12:
        middle = (low + high) / 2
        fits = _overdraft(instance, shrunk(middle)) <= 0
        low = np.where(fits, middle, low)
        high = np.where(fits, high, middle)
    return shrunk(low)


def _overdraft(instance: HarvestingInstance, solution: Solution) -> Floats:
    """The most, in any slot, by which each device spends more than it may."""
    spending, harvests = np.atleast_2d(usage(instance, solution).energy_j, instance.harvest_j)
    battery = instance.battery_j
    worst = np.zeros(instance.devices)
    for spent, harvested in zip(spending, harvests, strict=True):
        worst = np.fmax(worst, spent - np.minimum(battery, instance.max_energy_j))
        battery = next_battery(battery, spent, harvested)
    return worst
