"""The paper's method for one slot, SP1 and Algorithm 2 in turn, and two baselines with fixed subcarriers."""

import math
from collections.abc import Callable
from typing import Annotated

import numpy as np
from pydantic import Field

from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.deadline import Deadline, Stopped
from mecmodels.core.problem import Outcome, Run
from mecmodels.kernels.jit import kernel
from mecmodels.problems.harvesting.descent import stake
from mecmodels.problems.harvesting.game import equilibrium
from mecmodels.problems.harvesting.instance import SlotInstance
from mecmodels.problems.harvesting.response import Scratch, best_position
from mecmodels.problems.harvesting.shares import Device, Terms
from mecmodels.problems.harvesting.system import Decision, Slot, System
from mecmodels.radio.waterfilling import most_efficient_level

_MOST_ROUNDS = 10
_CONVERGED = 1e-3
_PRECISION = 1e-3

_Assignment = Callable[[Slot, Floats, Floats], Ints]
"""`(slot, offloaded shares, energy left for the uploads) -> owners`"""


def alternating(
    instance: SlotInstance, run: Run, *, c0: Annotated[float, Field(gt=0, allow_inf_nan=False)] = 1.0
) -> Outcome:
    priority = _priority(instance, c0)
    return _alternate(
        instance, lambda *state: _by_priority(priority, _counts(run.deadline, *state)), run.deadline
    )


def random_subcarriers(instance: SlotInstance, run: Run) -> Outcome:
    owner = np.random.default_rng(run.seed).integers(instance.devices, size=instance.subcarriers)
    return _alternate(instance, lambda *_: owner, run.deadline)


def equal_subcarriers(instance: SlotInstance, run: Run) -> Outcome:
    owner = np.arange(instance.subcarriers) % instance.devices
    return _alternate(instance, lambda *_: owner, run.deadline)


def _alternate(instance: SlotInstance, assign: _Assignment, deadline: Deadline) -> Outcome:
    """Start as if everyone offloaded half, with half of its energy. Stop when a round no longer pays.

    A share of 0 gets no subcarrier and no power, so it would stay 0. Before we stop, those devices start afresh.
    """
    system = System.of(instance)
    slot, best = system.slots[0], system.slots[0].idle()
    first_share = 0.5 * slot.edge.max_utilisation / max(1, slot.edge.load.sum())
    afresh = np.ones(instance.devices, dtype=bool)
    for _ in range(_MOST_ROUNDS):
        running = [
            a.cpu_on * own.idle_energy / (1 - own.utilisation * a.local)
            for a, own in zip(best, slot.devices, strict=True)
        ]
        shares = np.where(afresh, first_share, [action.offload for action in best])
        budget = np.where(afresh, slot.energy_cap / 2, np.maximum(slot.energy_cap - running, 0))
        try:
            deadline.check()
            decision = equilibrium(
                slot, _powers(slot, assign(slot, shares, budget), shares, budget), deadline
            )
        except Stopped:
            break
        gain = slot.value(best) - slot.value(decision)
        best = decision if gain > 0 else best
        stalled = gain <= _CONVERGED * system.size([best])
        silent = np.array([action.offload == 0 for action in best])
        if stalled and (afresh.any() or not silent.any()):
            break
        afresh = silent & stalled
    return Outcome(system.solution([best]))


def _priority(instance: SlotInstance, c0: float) -> Floats:
    """ψ of (28)."""
    quality = instance.gain / instance.noise_w
    v = np.maximum(instance.subcarrier_hz**2 * quality * instance.slot_s * c0 / math.log(2), 1)
    priority: Floats = instance.weight[:, None] * (v * np.log(v) - v + 1) / np.where(quality > 0, quality, 1)
    return priority


def _counts(deadline: Deadline, slot: Slot, shares: Floats, budget: Floats) -> Ints:
    """SP2″. A dynamic programme over the devices gives the integer optimum that branch and bound would."""
    devices, subcarriers = slot.snr.shape
    cost, mean_snr = np.empty((devices, subcarriers + 1)), slot.snr.mean(axis=1)
    for i, device in enumerate(slot.devices):
        terms, tolerance = _upload_terms(slot, i, shares, budget), _PRECISION * stake(slot, i)
        _count_costs(device, mean_snr[i : i + 1], terms, tolerance, slot.scratch, cost[i])
    before = np.arange(subcarriers + 1)[:, None] - np.arange(subcarriers + 1)
    least, choices = np.zeros(subcarriers + 1), []
    for own in cost:
        deadline.check()
        totals = np.where(before >= 0, least[before] + own, np.inf)
        least = totals.min(axis=1)
        choices.append(totals.argmin(axis=1))
    counts, left = np.zeros(devices, dtype=np.int64), subcarriers
    for i in reversed(range(devices)):
        counts[i] = choices[i][left]
        left -= counts[i]
    return counts


@kernel
def _count_costs(
    device: Device, snr: Floats, terms: Terms, tolerance: float, scratch: Scratch, cost: Floats
) -> None:
    """For each count, the cost of the share `terms.most`. With no subcarrier it is dropped.

    Where sending all of it is beyond the budget or no better than dropping it, the device sends the best part.
    """
    dropped = device.drop_cost * terms.most
    cost[:] = dropped
    if terms.most * device.nat_seconds == 0 or snr[0] == 0:
        return
    _whole_costs(device, snr, terms.most, terms.energy_price, terms.energy_cap, cost)
    weight, drop, local_delay, utilisation, most_local, idle, nat_seconds, max_power = device
    for count in range(1, len(cost)):
        if cost[count] >= dropped:
            # Equal subcarriers at one power act as a single one that is so many times as wide.
            wide = Device(
                weight,
                drop,
                local_delay,
                utilisation,
                most_local,
                idle,
                nat_seconds / count,
                max_power * count,
            )
            cost[count] = dropped + best_position(wide, terms, snr, math.inf, tolerance, scratch)[1] - drop


@kernel
def _whole_costs(
    device: Device, snr: Floats, share: float, price: float, budget: float, cost: Floats
) -> None:
    """(30) at its best common power for each count from 1, if (31c) allows any power."""
    seconds = share * device.nat_seconds
    if seconds * device.max_power / snr[0] >= budget:
        return
    lowest, highest = 0.0, math.log1p(snr[0])
    for _ in range(30):  # The highest rate that (31c) allows.
        middle = (lowest + highest) / 2
        affordable = seconds * device.max_power * math.expm1(middle) / snr[0] <= budget * middle
        lowest, highest = (middle, highest) if affordable else (lowest, middle)
    for count in range(1, len(cost)):
        waiting, level = device.delay_weight * share / count, highest
        if price > 0:
            level = most_efficient_level(snr, waiting / (price * device.max_power), 1e-9 * highest, highest)
        cost[count] = seconds * (price * device.max_power * math.expm1(level) / snr[0] + waiting) / level


def _by_priority(priority: Floats, counts: Ints) -> Ints:
    """Lines 4 to 6 of Algorithm 2."""
    owner, needed = [NONE] * priority.shape[1], counts.tolist()
    for pair in np.argsort(-priority, axis=None, kind="stable").tolist():
        device, subcarrier = divmod(pair, len(owner))
        if needed[device] and owner[subcarrier] == NONE:
            owner[subcarrier], needed[device] = device, needed[device] - 1
    return np.array(owner)


def _powers(slot: Slot, owner: Ints, shares: Floats, budget: Floats) -> Decision:
    """SP2‴ for each device. As in `_count_costs`, it sends a part of its share if the whole does not pay."""
    decision = slot.idle()
    for i, idle in enumerate(decision):
        terms, tolerance = _upload_terms(slot, i, shares, budget), _PRECISION * stake(slot, i)
        whole = slot.respond(i, owner == i, terms._replace(least=terms.most), tolerance)
        if whole and whole.cost + terms.energy_price * whole.energy < idle.cost:
            decision[i] = whole
        else:
            decision[i] = slot.respond(i, owner == i, terms, tolerance) or idle
    return decision


def _upload_terms(slot: Slot, device: int, shares: Floats, budget: Floats) -> Terms:
    return slot.terms(device)._replace(energy_cap=float(budget[device]), most=float(shares[device]), cpu=0)
