"""The paper's Algorithm 2: how many subcarriers each device gets (SP2″), which ones, and their powers (SP2‴).

A device's `upload` is a subproblem with its CPU off. Its `max_offload` is the share to send, and its `energy_cap`
the budget of (31c). If sending all of that share is beyond the budget or no better than dropping it, the device
sends the best part.
"""

import math

import numpy as np

from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.kernels.jit import kernel
from mecmodels.problems.harvesting.allocation.device import Device, Subproblem
from mecmodels.problems.harvesting.allocation.response import Scratch, best_response
from mecmodels.problems.harvesting.allocation.slot import Decision, Slot
from mecmodels.problems.harvesting.instance import SlotInstance
from mecmodels.radio.waterfilling import most_efficient_level

_PRECISION = 1e-3
"""Of a device's value, relative to its `value_scale`."""


def subcarrier_counts(slot: Slot, uploads: list[Subproblem], deadline: Deadline) -> Ints:
    """SP2″. A dynamic programme over the devices gives the integer optimum that branch and bound would."""
    devices, subcarriers = slot.snr.shape
    mean_snr = slot.snr.mean(axis=1, keepdims=True)
    cost_by_count = np.empty((devices, subcarriers + 1))
    for i, device in enumerate(slot.devices):
        tolerance = _PRECISION * slot.value_scale(i)
        _fill_costs(device, uploads[i], mean_snr[i], tolerance, slot.scratch, cost_by_count[i])

    # least_cost[n] is that of the devices so far, on at most n subcarriers.
    counts = np.arange(subcarriers + 1)
    left_for_earlier = counts[:, None] - counts
    least_cost = np.zeros(subcarriers + 1)
    best_counts = []
    for own_cost in cost_by_count:
        deadline.check()
        totals = np.where(left_for_earlier >= 0, least_cost[left_for_earlier] + own_cost, np.inf)
        least_cost = totals.min(axis=1)
        best_counts.append(totals.argmin(axis=1))

    chosen = np.zeros(devices, dtype=np.int64)
    available = subcarriers
    for i in reversed(range(devices)):
        chosen[i] = best_counts[i][available]
        available -= chosen[i]
    return chosen


@kernel
def _fill_costs(
    device: Device, upload: Subproblem, mean_snr: Floats, tolerance: float, scratch: Scratch, cost: Floats
) -> None:
    """Write the cost of the upload's share, on each count of subcarriers that all have the SNR `mean_snr[0]`."""
    drop_cost = device.drop_cost * upload.max_offload
    for count in range(len(cost)):
        cost[count] = drop_cost
    if upload.max_offload * device.nat_seconds == 0 or mean_snr[0] == 0:
        return
    _fill_costs_of_sending_all(device, upload, mean_snr, cost)
    for count in range(1, len(cost)):
        if cost[count] >= drop_cost:
            # Equal subcarriers at one power act as a single one that is so many times as wide.
            widened = Device(
                delay_weight=device.delay_weight,
                drop_cost=device.drop_cost,
                local_delay=device.local_delay,
                utilisation=device.utilisation,
                max_local=device.max_local,
                idle_energy=device.idle_energy,
                nat_seconds=device.nat_seconds / count,
                max_power=device.max_power * count,
            )
            best_part = best_response(widened, upload, mean_snr, math.inf, tolerance, scratch)
            # Its value counts all other requests as dropped, and not only those of this share.
            cost[count] = drop_cost + best_part.value - device.drop_cost


@kernel
def _fill_costs_of_sending_all(device: Device, upload: Subproblem, mean_snr: Floats, cost: Floats) -> None:
    """Write (30) at its best common power for each count from 1, if (31c) allows any power.

    A rate is in nats on each subcarrier, so it takes the share expm1(rate) / snr of the maximum power.
    """
    snr, price = mean_snr[0], upload.energy_price
    nat_seconds = upload.max_offload * device.nat_seconds
    if nat_seconds * device.max_power / snr >= upload.energy_cap:
        return
    # Bisect for the highest rate that (31c) allows.
    affordable_rate, top_rate = 0.0, math.log1p(snr)
    for _ in range(30):
        middle = (affordable_rate + top_rate) / 2
        if nat_seconds * device.max_power * math.expm1(middle) / snr <= upload.energy_cap * middle:
            affordable_rate = middle
        else:
            top_rate = middle
    for count in range(1, len(cost)):
        delay_cost = device.delay_weight * upload.max_offload / count
        rate = top_rate
        if price > 0:
            overhead = delay_cost / (price * device.max_power)
            rate = most_efficient_level(mean_snr, overhead, 1e-9 * top_rate, top_rate)
        cost[count] = nat_seconds * (price * device.max_power * math.expm1(rate) / snr + delay_cost) / rate


def priorities(instance: SlotInstance, c0: float) -> Floats:
    """[device, subcarrier]: ψ of (28)."""
    quality = instance.gain / instance.noise_w
    v = np.maximum(instance.subcarrier_hz**2 * quality * instance.slot_s * c0 / math.log(2), 1)
    priority: Floats = instance.weight[:, None] * (v * np.log(v) - v + 1) / np.where(quality > 0, quality, 1)
    return priority


def owners_by_priority(priority: Floats, counts: Ints) -> Ints:
    """Lines 4 to 6 of Algorithm 2."""
    subcarriers = priority.shape[1]
    owner = [NONE] * subcarriers
    needed = counts.tolist()
    for flat_index in np.argsort(-priority, axis=None, kind="stable").tolist():
        device, subcarrier = divmod(flat_index, subcarriers)
        if needed[device] > 0 and owner[subcarrier] == NONE:
            owner[subcarrier] = device
            needed[device] -= 1
    return np.array(owner)


def best_uploads(slot: Slot, owner: Ints, uploads: list[Subproblem]) -> Decision:
    """SP2‴ for each device."""
    decision = []
    for i, upload in enumerate(uploads):
        tolerance = _PRECISION * slot.value_scale(i)
        dropping = slot.dropping_action(i)
        whole = slot.best_action(i, owner == i, upload._replace(min_offload=upload.max_offload), tolerance)
        if whole and whole.cost + upload.energy_price * whole.energy < dropping.cost:
            decision.append(whole)
        else:
            decision.append(slot.best_action(i, owner == i, upload, tolerance) or dropping)
    return decision
