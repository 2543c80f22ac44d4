"""The cheapest upload of one user over a group of subcarriers, within a time limit: the paper's (3).

A *group* is a set of subcarriers, as a bit mask of `core.subsets`.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats, Ints
from mecmodels.core.subsets import members
from mecmodels.kernels.jit import kernel
from mecmodels.kernels.subsets import holds
from mecmodels.problems.cloudlet.instance import CloudletInstance
from mecmodels.radio.waterfilling import level_for_power, level_for_rate, most_efficient_level, rate_and_power

LENIENCE = 1e-12
"""An upload at full power may be late by this share, so that an exact fit counts.

It is a share of the upload's limit, and of the job's run time or the earliest deadline. No deadline that the upload
can delay is shorter than any of these.
"""

_CACHED_TABLE_ENTRIES = 12_500_000


class Upload(NamedTuple):
    energy: float
    """Infinite if even full power is too slow."""
    seconds: float
    level: float
    """The water level, as `radio.waterfilling` measures it."""


class Sender(NamedTuple):
    nat_seconds: float
    max_power: float
    circuit_power: float
    grace_s: float


class _Table(NamedTuple):
    energy: Floats
    """Of each group."""
    longest_s: float
    """The longest of their uploads."""


class Uploads:
    """An instance's uploads. Answers are remembered."""

    def __init__(self, instance: CloudletInstance) -> None:
        self._gain = instance.gain_to_noise
        grace_s = np.maximum(instance.run_s, instance.deadline_s.min()) * LENIENCE
        self.senders = [
            Sender(float(nat_seconds), float(max_power), float(circuit_power), float(grace))
            for nat_seconds, max_power, circuit_power, grace in zip(
                instance.nat_seconds, instance.max_power_w, instance.circuit_power_w, grace_s, strict=True
            )
        ]
        self.cheapest = lru_cache(maxsize=500_000)(self._compute_cheapest)
        cached_tables = max(2, _CACHED_TABLE_ENTRIES // 2**instance.subcarriers)
        self._table = lru_cache(maxsize=cached_tables)(self._compute_table)

    def energies(self, user: int, limit: float) -> Floats:
        """The table of each group's cheapest upload within `limit`."""
        unhurried = self._table(user, math.inf)
        if limit >= unhurried.longest_s:
            return unhurried.energy
        return self._table(user, limit).energy

    def on_each_subcarrier(self, user: int, limit: float) -> Floats:
        """The cheapest upload's energy within `limit`, on each subcarrier alone."""
        energy = np.empty(self._gain.shape[1])
        _fill_singles(self._gain[user].copy(), self.senders[user], limit, energy)
        return energy

    def fastest(self, user: int, group: int) -> Upload:
        """The upload at full power."""
        gains = self._falling_gains(user, group)
        if len(gains) == 0:
            return Upload(energy=math.inf, seconds=math.inf, level=0.0)
        sender = self.senders[user]
        return Upload(*_upload_at(gains, sender, level_for_power(gains, sender.max_power)))

    def powers(self, user: int, group: int, level: float) -> Floats:
        """On each of the group's subcarriers."""
        gain = self._gain[user, members(group)]
        usable = gain > 0
        depth = np.log1p((gain.max(initial=0) - gain[usable]) / gain[usable])
        nats = np.maximum(level - depth, 0)
        power = np.zeros(len(gain))
        power[usable] = np.expm1(nats) / gain[usable]
        # Rounding may have carried the sum past the cap.
        return power * min(1, self.senders[user].max_power / (power.sum() or 1))

    def _falling_gains(self, user: int, group: int) -> Floats:
        gain = self._gain[user, members(group)]
        return -np.sort(-gain[gain > 0])

    def _compute_cheapest(self, user: int, group: int, limit: float) -> Upload:
        return Upload(*cheapest_upload(self._falling_gains(user, group), self.senders[user], limit))

    def _compute_table(self, user: int, limit: float) -> _Table:
        gain = self._gain[user].copy()  # Numba would compile anew for a read-only array.
        best_first = np.argsort(-gain)[: np.count_nonzero(gain)]
        energy = np.empty(2 ** len(gain))
        group_gains = np.empty(len(gain))
        longest_s = _fill_table(gain, best_first, self.senders[user], limit, energy, group_gains)
        return _Table(energy, longest_s)


@kernel
def _upload_at(gains: Floats, sender: Sender, level: float) -> tuple[float, float, float]:
    """The fields of an `Upload`. A plain tuple returns to Python several times faster."""
    rate, power = rate_and_power(gains, level)
    energy = (power + sender.circuit_power) * sender.nat_seconds / rate
    seconds = sender.nat_seconds / rate
    return energy, seconds, level


@kernel
def cheapest_upload(gains: Floats, sender: Sender, limit: float) -> tuple[float, float, float]:
    """The fields of the `Upload` with the least energy within `limit`.

    Energy is convex in the upload time, so the best is the most efficient time or else the limit. See "Powers" in
    `docs/proofs/cloudlet.md`.
    """
    if len(gains) == 0 or limit <= 0:
        return math.inf, math.inf, 0.0
    at_full_power = level_for_power(gains, sender.max_power)
    just_in_time = max(level_for_rate(gains, sender.nat_seconds / limit), 1e-100 * at_full_power)
    if just_in_time < at_full_power:
        level = most_efficient_level(gains, sender.circuit_power, just_in_time, at_full_power)
        return _upload_at(gains, sender, level)
    energy, seconds, level = _upload_at(gains, sender, at_full_power)
    if seconds <= limit * (1 + LENIENCE) + sender.grace_s:
        return energy, seconds, level
    return math.inf, seconds, level


@kernel
def _fill_singles(gain: Floats, sender: Sender, limit: float, energy: Floats) -> None:
    for subcarrier in range(len(gain)):
        size = 1 if gain[subcarrier] > 0 else 0
        energy[subcarrier], _, _ = cheapest_upload(gain[subcarrier : subcarrier + size], sender, limit)


@kernel
def _fill_table(
    gain: Floats, best_first: Ints, sender: Sender, limit: float, energy: Floats, group_gains: Floats
) -> float:
    """Write each group's `energy`, and return the longest of their uploads. `group_gains` is scratch."""
    longest = 0.0
    for group in range(len(energy)):
        size = 0
        for subcarrier in best_first:
            if holds(group, subcarrier):
                group_gains[size] = gain[subcarrier]
                size += 1
        energy[group], seconds, _ = cheapest_upload(group_gains[:size], sender, limit)
        if size > 0:
            longest = max(longest, seconds)
    return longest
