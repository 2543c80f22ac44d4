"""Our heuristic for one slot: devices respond in turn, and subcarriers move to where they help most."""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.core.problem import Outcome, Run
from mecmodels.kernels.jit import kernel
from mecmodels.problems.harvesting.instance import SlotInstance
from mecmodels.problems.harvesting.response import Scratch, best_position
from mecmodels.problems.harvesting.shares import Device, Terms
from mecmodels.problems.harvesting.system import Decision, Slot, System

_ROUNDS = 3
_SWEEPS = 8
_ROUGH = 1e-2
"""The precision at which subcarriers are traded."""


class _Market(NamedTuple):
    """A row of `devices` holds a `Device`, and one of `terms` a `Terms`."""

    devices: Floats
    terms: Floats
    snr: Floats
    ranking: Ints
    owner: Ints
    value: Floats
    tolerance: Floats
    scratch: Scratch


def fast(instance: SlotInstance, run: Run) -> Outcome:
    system = System.of(instance)
    return Outcome(system.solution([good_decision(system.slots[0], run.deadline)]))


def good_decision(slot: Slot, deadline: Deadline, precision: float = 1e-4) -> Decision:
    """`precision` is relative to each device's stake."""
    count, subcarriers = slot.snr.shape
    best, owner = slot.idle(), np.full(subcarriers, NONE)
    shares = np.full(count, min(0.5, 0.5 * slot.edge.max_utilisation / (slot.edge.load.sum() or 1)))
    rough = np.array([_ROUGH * stake(slot, i) for i in range(count)])
    for round_ in range(_ROUNDS):
        terms = np.array([slot.terms_among(i, shares) for i in range(count)])
        market = _Market(
            np.array(slot.devices),
            terms,
            slot.snr,
            slot.ranking,
            owner.copy(),
            np.zeros(count),
            rough,
            slot.scratch,
        )
        for channel in [*range(subcarriers)] * 2:
            if not deadline.expired():
                _trade(market, channel)
        if (market.owner == owner).all() and round_:
            break
        owner = market.owner
        decision = _settled(slot, owner, shares, deadline, precision)
        shares, best = np.array([action.offload for action in decision]), min(best, decision, key=slot.value)
    return best


def _settled(slot: Slot, owner: Ints, expected: Floats, deadline: Deadline, precision: float) -> Decision:
    """Let each device in turn respond to the others, who at first are `expected` to offload those shares."""
    shares = expected.copy()
    decision, tolerance = slot.idle(), [precision * stake(slot, i) for i in range(len(shares))]
    for sweep in range(_SWEEPS):
        before = least = slot.value(decision) if sweep else math.inf
        for i in range(len(shares)):
            if sweep and deadline.expired():
                return decision
            terms = slot.terms_among(i, shares)
            action = slot.respond(i, owner == i, terms, tolerance[i]) or decision[i]
            changed = [*decision[:i], action, *decision[i + 1 :]]
            if (value := slot.value(changed)) < least:
                decision, least = changed, value if sweep else math.inf
            shares[i] = decision[i].offload
        if before - least < sum(tolerance):
            break
    return decision


def stake(slot: Slot, device: int) -> float:
    """About the size of a device's part of the objective."""
    own, price = slot.devices[device], float(slot.energy_price[device])
    energy = min(float(slot.energy_cap[device]), own.idle_energy)
    # Nobody pays more for energy than dropping everything would cost.
    return min(own.drop_cost, 10 * own.local_delay) + abs(min(price * energy, own.drop_cost))


@kernel
def _worth(market: _Market, i: int) -> float:
    """Roughly, device i's best value on the subcarriers that it owns."""
    d, t, size = market.devices[i], market.terms[i], 0
    for channel in market.ranking[i]:
        if market.owner[channel] == i and market.snr[i, channel] > 0:
            market.scratch.group[size], size = market.snr[i, channel], size + 1
    device = Device(d[0], d[1], d[2], d[3], d[4], d[5], d[6], d[7])
    terms = Terms(t[0], t[1], t[2], t[3], t[4], t[5], int(t[6]))
    gains = market.scratch.group[:size]
    return best_position(device, terms, gains, math.inf, market.tolerance[i], market.scratch)[1]


@kernel
def _trade(market: _Market, channel: int) -> None:
    """Give a subcarrier to the device that gains most by it, or exchange it for a later one."""
    owner, value = market.owner, market.value
    if channel == 0:
        for i in range(len(value)):
            value[i] = _worth(market, i)
    seller = buyer = owner[channel]
    owner[channel], best_gain, in_return = NONE, 0.0, NONE
    without = _worth(market, seller) if seller != NONE else 0.0
    for i in range(len(value)):
        owner[channel] = i
        gain = value[i] - _worth(market, i) + (value[seller] - without if seller != NONE else 0.0)
        if i != seller and gain > best_gain:
            buyer, best_gain = i, gain
    for other in range(channel + 1, len(owner)):
        i = owner[other]
        if NONE in (i, seller) or i == seller:
            continue
        owner[channel], owner[other] = i, seller
        gain = value[i] + value[seller] - _worth(market, i) - _worth(market, seller)
        owner[other] = i
        if gain > best_gain:
            buyer, best_gain, in_return = i, gain, other
    owner[channel] = buyer
    if in_return != NONE:
        owner[in_return] = seller
    for i in (seller, buyer):
        if i != NONE and buyer != seller:
            value[i] = _worth(market, i)
