"""Estimates of a band's cost that follow a change of links in time linear in the stations.

The other links keep their powers, or reply once. So this serves where a power control for each move is too slow.
"""

import math
from typing import Any

import numpy as np

from mecmodels.cochannel.network import Radio
from mecmodels.core.arrays import NONE, Ints
from mecmodels.kernels.jit import kernel
from mecmodels.kernels.records import Records, record_type

_SLIGHT = 0.03
"""A cost is taken as linear while its disturbance changes by less than this share."""
_TYPICAL_NATS = 5
_POWER_STEPS = 3
_BARRIER_EXPONENT = 8
_HOPE_OF_LEAVING = 1.5
_HOPE_OF_ENTERING = 0.4

SLOT = record_type(
    user=np.int64,
    power=float,
    interference=float,  # At the station, in units of the noise. It is kept for an empty slot too.
    cost=float,
    slope=float,  # Of the cost, in the interference.
    harm=float,  # What a unit of its power cost the other links when it last replied.
    is_unsettled=bool,  # Whether its interference has changed much since then.
)


@kernel
def hopeful_cost(radio: Radio, kind: int, slots: Records, pattern: Ints) -> float:
    """A quick and low guess at what `change_to` would add.

    Costs are concave in the interference. So a link that leaves saves the others more than their slopes say, and one
    that enters costs them less.
    """
    added = 0.0
    for station, user in enumerate(pattern):
        slot = slots[station]
        if slot.user == user:
            continue
        if slot.user != NONE:
            added -= slot.cost + _HOPE_OF_LEAVING * _harm(radio, kind, slots, slot.user, station) * _emitted(
                radio, slot.power
            )
        if user != NONE and radio.time_cost[user] > 0:
            interference = slot.interference
            for other, leaver in enumerate(pattern):
                if other != station and slots[other].user != leaver and slots[other].user != NONE:
                    interference -= (
                        _emitted(radio, slots[other].power) * radio.snr[kind, slots[other].user, station]
                    )
            disturbance = (1 + max(interference, 0.0)) / radio.snr[kind, user, station]
            harm = _HOPE_OF_ENTERING * _harm(radio, kind, slots, user, station)
            time_cost, energy_cost = radio.time_cost[user], radio.energy_cost[user]
            power = _first_power(time_cost, energy_cost, disturbance, harm)
            added += (time_cost + energy_cost * power) / math.log1p(power / disturbance) + harm * power
    return added


@kernel
def change_to(radio: Radio, kind: int, slots: Records, pattern: Ints, unit: float) -> None:
    """Take out the links that `pattern` lacks, and give each new one its best power."""
    for station in range(len(slots)):
        slot = slots[station]
        if slot.user != pattern[station] and slot.user != NONE:
            _emit(radio, kind, slots, station, -_emitted(radio, slot.power), unit)
            slot.user = NONE
            slot.power = slot.cost = slot.slope = 0.0
            slot.is_unsettled = False
    for station in range(len(slots)):
        if slots[station].user != pattern[station]:
            slots[station].user = pattern[station]
            if radio.full_power_interference:
                _emit(radio, kind, slots, station, 1.0, unit)
            _reply(radio, kind, slots, station, unit)
            slots[station].is_unsettled = True


@kernel
def settle(radio: Radio, kind: int, slots: Records, unit: float) -> None:
    """Let each unsettled link reply once."""
    for station in range(len(slots)):
        if slots[station].is_unsettled:
            _reply(radio, kind, slots, station, unit)


@kernel
def refresh(radio: Radio, kind: int, slots: Records, unit: float) -> None:
    """Sum the interference anew, so that no errors gather, and let every link reply."""
    for slot in slots:
        slot.interference = 0.0
    for station in range(len(slots)):
        user = slots[station].user
        if user != NONE:
            emitted = _emitted(radio, slots[station].power)
            for other in range(len(slots)):
                if other != station:
                    slots[other].interference += emitted * radio.snr[kind, user, other]
    for station in range(len(slots)):
        if slots[station].user != NONE:
            _set_cost(radio, kind, slots[station], station, unit)
            slots[station].is_unsettled = True
    settle(radio, kind, slots, unit)


@kernel
def copy(source: Records, target: Records) -> None:
    for station in range(len(source)):
        target[station] = source[station]


@kernel
def total_cost(slots: Records) -> float:
    total = 0.0
    for slot in slots:
        total += slot.cost
    return total


@kernel
def _reply(radio: Radio, kind: int, slots: Records, station: int, unit: float) -> None:
    """Choose the link's power against its interference, and against its harm at the others' present slopes."""
    slot = slots[station]
    slot.harm = 0.0 if radio.full_power_interference else _harm(radio, kind, slots, slot.user, station)
    disturbance = (1 + slot.interference) / radio.snr[kind, slot.user, station]
    if radio.min_sinr[slot.user] > 0:
        power = min(1.0, radio.min_sinr[slot.user] * disturbance)
    else:
        power = _best_power(radio.time_cost[slot.user], radio.energy_cost[slot.user], disturbance, slot.harm)
    if power != slot.power and not radio.full_power_interference:
        _emit(radio, kind, slots, station, power - slot.power, unit)
    slot.power = power
    slot.is_unsettled = False
    _set_cost(radio, kind, slot, station, unit)


@kernel
def _emitted(radio: Radio, power: float) -> float:
    return 1.0 if radio.full_power_interference else power


@kernel
def _harm(radio: Radio, kind: int, slots: Records, user: int, station: int) -> float:
    """What a unit of the user's power costs the links at the other stations."""
    snr = radio.snr[kind, user]
    harm = 0.0
    for other in range(len(slots)):
        harm += slots[other].slope * snr[other] if other != station else 0.0
    return harm


@kernel
def _first_power(time_cost: float, energy_cost: float, disturbance: float, harm: float) -> float:
    """The higher of the optima at a low and at a high SINR."""
    at_low_sinr = math.sqrt(time_cost * disturbance / (energy_cost / 2 + harm))
    at_high_sinr = time_cost / (_TYPICAL_NATS * (_TYPICAL_NATS * harm + energy_cost))
    return min(1.0, max(at_low_sinr, at_high_sinr))


@kernel
def _best_power(time_cost: float, energy_cost: float, disturbance: float, harm: float) -> float:
    """Scale the power until what one more unit of it saves meets what that costs."""
    if time_cost == 0:
        return 0.0
    power = _first_power(time_cost, energy_cost, disturbance, harm)
    for _ in range(_POWER_STEPS):
        nats = math.log1p(power / disturbance)
        saving = (time_cost + energy_cost * power) / (nats * (power + disturbance))
        ratio = saving / (energy_cost + harm * nats)
        if power == 1 and ratio >= 1:
            break
        power = min(1.0, power * math.sqrt(ratio))
    return power


@kernel
def _emit(radio: Radio, kind: int, slots: Records, station: int, added_power: float, unit: float) -> None:
    snr = radio.snr[kind, slots[station].user]
    for other in range(len(slots)):
        if other == station:
            continue
        slot = slots[other]
        added = added_power * snr[other]
        is_slight = abs(added) < _SLIGHT * (1 + slot.interference)
        slot.interference = max(0.0, slot.interference + added)
        if is_slight:
            slot.cost += slot.slope * added
        elif slot.user != NONE:
            _set_cost(radio, kind, slot, other, unit)
            slot.is_unsettled = True


@kernel
def _set_cost(radio: Radio, kind: int, slot: Any, station: int, unit: float) -> None:
    noise = 1 / radio.snr[kind, slot.user, station]
    disturbance = (1 + slot.interference) * noise
    time_cost, energy_cost = radio.time_cost[slot.user], radio.energy_cost[slot.user]
    min_sinr = radio.min_sinr[slot.user]
    if min_sinr > 0:
        # It costs the harm of the power that it has yet to add, and a soft barrier at its cap.
        needed = min_sinr * disturbance
        within_cap = min(needed, 1.0)
        barrier = unit * (within_cap**_BARRIER_EXPONENT / _BARRIER_EXPONENT + math.log(needed / within_cap))
        barrier_slope = unit * within_cap**_BARRIER_EXPONENT / needed
        slot.cost = slot.harm * (within_cap - slot.power) + barrier
        slot.slope = (slot.harm + barrier_slope) * min_sinr * noise
    elif time_cost == 0:
        slot.cost = energy_cost * disturbance
        slot.slope = energy_cost * noise
    else:
        inverse_rate = 1 / math.log1p(slot.power / disturbance)
        slot.cost = (time_cost + energy_cost * slot.power) * inverse_rate
        slot.slope = slot.cost * inverse_rate * slot.power / (slot.power + disturbance) * noise / disturbance
