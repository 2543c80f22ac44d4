"""Feasible plans for the searches: a first one for a horizon, and one from a node's fractional plan."""

import numpy as np

from mecmodels.core.arrays import NONE, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.problems.harvesting.allocation.device import EITHER
from mecmodels.problems.harvesting.allocation.rounding import Targets, plan_within
from mecmodels.problems.harvesting.allocation.system import Plan, System
from mecmodels.problems.harvesting.exact.lp.master import FractionalPlan
from mecmodels.problems.harvesting.exact.region import Region

_FIRST_UTILISATION = 0.7


def drafted_owners(system: System) -> Ints:
    """[slot, subcarrier]: the devices take turns to pick their best."""
    snr = np.array([slot.snr for slot in system.slots])
    slots, devices, subcarriers = snr.shape
    owner = np.empty((slots, subcarriers), np.int64)
    every_slot = np.arange(slots)
    for turn in range(subcarriers):
        picker = (every_slot + turn) % devices
        picked = snr[every_slot, picker].argmax(axis=1)
        owner[every_slot, picked] = picker
        snr[every_slot, :, picked] = -1
    return owner


def first_plan(system: System, deadline: Deadline) -> Plan:
    """On drafted subcarriers, the devices offload equal shares at most, and spend energy as it comes."""
    assert system.inflow is not None
    offload = np.empty(system.inflow.shape)
    for t, slot in enumerate(system.slots):
        offload[t] = _FIRST_UTILISATION / max(slot.edge.load.sum(), _FIRST_UTILISATION)
    targets = Targets(drafted_owners(system), np.full(offload.shape, EITHER), offload, energy=system.inflow)
    tolerance = 1e-2 * min(map(system.slots[0].value_scale, range(system.instance.devices)))
    return plan_within(system, targets, tolerance, deadline)


def rounded_plan(
    system: System, root: Region, fractional: FractionalPlan, tolerance: float, deadline: Deadline
) -> Plan | None:
    """Give each subcarrier to the device that uses it most. The plan may leave the node's region, but not `root`.

    `tolerance` is how much it may lose on each device.
    """
    owner = np.where(root.allowed, fractional.usage, -1).argmax(axis=1)
    owner[~root.allowed.any(axis=1)] = NONE
    plan = plan_within(
        system, Targets(owner, root.cpu, fractional.offload, fractional.energy), tolerance, deadline
    )
    keeps_given_cpus = all(
        root.admits_cpu(t, i, action.cpu_on)
        for t, decision in enumerate(plan)
        for i, action in enumerate(decision)
    )
    return plan if keeps_given_cpus else None
