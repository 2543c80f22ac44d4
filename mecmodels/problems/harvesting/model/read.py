"""The solution in a solved model."""

import numpy as np

from mecmodels.core.arrays import NONE
from mecmodels.core.deadline import Deadline
from mecmodels.core.records.instance import Solution
from mecmodels.problems.harvesting.allocation.device import EITHER
from mecmodels.problems.harvesting.allocation.rounding import Targets, plan_within
from mecmodels.problems.harvesting.allocation.system import System
from mecmodels.problems.harvesting.instance import HarvestingInstance
from mecmodels.problems.harvesting.model.noise import without_overdrafts, without_traces
from mecmodels.problems.harvesting.model.quantities import cpu_states
from mecmodels.solvers.modelling import (
    NOISE,
    Model,
    at_one,
    fitting,
    has_continuous_values,
    trimmed,
    value_of,
    values_of,
)
from mecmodels.solvers.models.caps import cap_of
from mecmodels.solvers.models.changes import Changes
from mecmodels.solvers.running.guidance import Binaries


def read(instance: HarvestingInstance, model: Model) -> Solution:
    """Keep the solver's owners, and its shares and energies as limits; recompute the rest exactly."""
    if instance.extension:  # Recomputing would ignore it.
        whole = read_whole(instance, model, Changes())
        return whole if has_continuous_values(model) else whole.discrete()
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


def read_whole(instance: HarvestingInstance, model: Model, changes: Changes) -> Solution:
    """A changed model's own shares and powers, less the solver's noise."""
    extension, instance = instance.extension, instance.unextended()
    keep_shares = extension is not None and extension.mentions("dropped_requests")
    power_unit = cap_of(model, "max_power_w")
    system = System.of(instance.replace(max_power_w=power_unit))
    snr = np.array([slot.snr for slot in system.slots])
    per_device = len(system.slots), instance.devices
    holds = values_of(model.holds, snr.shape) > 0.5
    cpu_on = values_of(cpu_states(model), per_device) > 0.5
    power = np.where(holds & (snr > 0), trimmed(values_of(model.power, snr.shape), 1.0), 0)

    max_local = np.array([[device.max_local for device in slot.devices] for slot in system.slots])
    local = trimmed(values_of(model.local, per_device), np.where(cpu_on, max_local, 0))
    # A trace of a share, sent at a trace of power, would take far longer than the model's upload.
    sendable = values_of(model.upload, per_device) * np.log1p(power * snr).sum(axis=2)
    offload = trimmed(values_of(model.offload, per_device), sendable)
    to_fit_one = fitting(local + offload)
    local = local * to_fit_one
    offload = offload * to_fit_one
    if extension:
        local, offload = without_traces(local, offload, of_dropping=keep_shares)
    for t, slot in enumerate(system.slots):
        offload[t] *= fitting(slot.edge.load @ offload[t], instance.max_utilisation)

    solution = system.solution_of(
        cpu_on=cpu_on,
        owner=np.where(holds.any(axis=1), holds.argmax(axis=1), NONE),
        local_share=local,
        offload_share=offload,
        power_w=power_unit @ power,
    )
    return without_overdrafts(instance, solution, NOISE * cap_of(model, "max_energy_j"), keep_shares)


def binaries(instance: HarvestingInstance, model: Model, solution: Solution) -> Binaries:
    cpu_on, owner = np.atleast_2d(solution["cpu_on"], solution["owner"])
    return Binaries(
        [(variable, int(owner[t, k] == i)) for (t, i, k), variable in model.holds.items()],
        [(variable, int(cpu_on[index])) for index, variable in cpu_states(model).items()],
    )
