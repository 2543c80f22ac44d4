"""A local search over the subcarriers' owners: give one to another device, or exchange two."""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.kernels.heap import Records
from mecmodels.kernels.jit import kernel
from mecmodels.problems.harvesting.allocation.device import Device, Subproblem
from mecmodels.problems.harvesting.allocation.response import Scratch, best_response
from mecmodels.problems.harvesting.allocation.slot import Slot

_PASSES = 2
_PRECISION = 1e-2
"""Of a device's value, relative to its `value_scale`."""

# A kernel cannot take a list of tuples, so it gets structured arrays with the same fields.
_DEVICE = np.dtype(list(Device.__annotations__.items()))
_SUBPROBLEM = np.dtype(list(Subproblem.__annotations__.items()))


class _Assignment(NamedTuple):
    owner: Ints
    """[subcarrier]. The search changes this and `value`."""
    value: Floats
    """[device]: on the subcarriers that it owns."""
    devices: Records
    subproblems: Records
    tolerance: Floats
    snr: Floats
    ranking: Ints
    owned_snr: Floats
    """Working space, like `scratch`."""
    scratch: Scratch


def improved_owners(slot: Slot, owner: Ints, shares: Floats, deadline: Deadline) -> Ints:
    """Each device is valued on its own, with the edge's cost as it is around the offloaded `shares`."""
    devices = range(len(slot.devices))
    assignment = _Assignment(
        owner=owner.copy(),
        value=np.empty(len(devices)),
        devices=np.array(slot.devices, dtype=_DEVICE),
        subproblems=np.array([slot.subproblem_among(i, shares) for i in devices], dtype=_SUBPROBLEM),
        tolerance=np.array([_PRECISION * slot.value_scale(i) for i in devices]),
        snr=slot.snr,
        ranking=slot.ranking,
        owned_snr=np.empty(len(owner)),
        scratch=slot.scratch,
    )
    for i in devices:
        assignment.value[i] = _device_value(assignment, i)
    for _ in range(_PASSES):
        for subcarrier in range(len(owner)):
            if deadline.expired():
                return assignment.owner
            _make_best_move(assignment, subcarrier)
    return assignment.owner


@kernel
def _make_best_move(assignment: _Assignment, subcarrier: int) -> None:
    """Give a subcarrier to another device, or exchange it for a later one: whichever saves most, if any does."""
    owner, value = assignment.owner, assignment.value
    giver = owner[subcarrier]
    best_saving = 0.0
    best_taker = giver
    best_in_return = NONE

    owner[subcarrier] = NONE
    giver_saving = value[giver] - _device_value(assignment, giver) if giver != NONE else 0.0
    for taker in range(len(value)):
        if taker == giver:
            continue
        owner[subcarrier] = taker
        saving = value[taker] - _device_value(assignment, taker) + giver_saving
        if saving > best_saving:
            best_saving, best_taker = saving, taker

    for in_return in range(subcarrier + 1, len(owner)):
        taker = owner[in_return]
        both_owned = giver != NONE and taker != NONE
        if not both_owned or taker == giver:
            continue
        owner[subcarrier] = taker
        owner[in_return] = giver
        value_before = value[taker] + value[giver]
        saving = value_before - _device_value(assignment, taker) - _device_value(assignment, giver)
        owner[in_return] = taker
        if saving > best_saving:
            best_saving, best_taker, best_in_return = saving, taker, in_return

    owner[subcarrier] = best_taker
    if best_in_return != NONE:
        owner[best_in_return] = giver
    if best_taker != giver:
        value[best_taker] = _device_value(assignment, best_taker)
        if giver != NONE:
            value[giver] = _device_value(assignment, giver)


@kernel
def _device_value(assignment: _Assignment, i: int) -> float:
    """Roughly, device i's best value on the subcarriers that it owns."""
    owned = 0
    for rank in range(len(assignment.owner)):
        subcarrier = assignment.ranking[i, rank]
        if assignment.owner[subcarrier] == i and assignment.snr[i, subcarrier] > 0:
            assignment.owned_snr[owned] = assignment.snr[i, subcarrier]
            owned += 1
    device_record = assignment.devices[i]
    device = Device(
        delay_weight=device_record["delay_weight"],
        drop_cost=device_record["drop_cost"],
        local_delay=device_record["local_delay"],
        utilisation=device_record["utilisation"],
        max_local=device_record["max_local"],
        idle_energy=device_record["idle_energy"],
        nat_seconds=device_record["nat_seconds"],
        max_power=device_record["max_power"],
    )
    subproblem_record = assignment.subproblems[i]
    subproblem = Subproblem(
        energy_price=subproblem_record["energy_price"],
        energy_cap=subproblem_record["energy_cap"],
        offload_price=subproblem_record["offload_price"],
        offload_curvature=subproblem_record["offload_curvature"],
        min_offload=subproblem_record["min_offload"],
        max_offload=subproblem_record["max_offload"],
        cpu=subproblem_record["cpu"],
    )
    snr = assignment.owned_snr[:owned]
    return best_response(device, subproblem, snr, math.inf, assignment.tolerance[i], assignment.scratch).value
