"""The cheapest upload of one user over a group of subcarriers, within a time limit: the paper's (3)."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats, Ints
from mecmodels.core.subsets import members
from mecmodels.kernels.jit import kernel
from mecmodels.problems.cloudlet.instance import CloudletInstance
from mecmodels.radio.waterfilling import level_for_power, level_for_rate, most_efficient_level, rate_and_power

LENIENCE = 1e-12
"""An upload at full power may be late by this share, so that an exact fit counts.

It is a share of the upload's limit, and of the job's run time or the earliest deadline. No deadline that the upload
can delay is shorter than any of these.
"""

_TABLE_BYTES = 200e6


class Upload(NamedTuple):
    energy: float
    """Infinite if even full power is too slow."""
    seconds: float
    level: float


class _Sender(NamedTuple):
    nat_seconds: float
    """The upload time at one nat per second and hertz."""
    max_power: float
    circuit_power: float
    grace: float


class Uploads:
    """Groups are bit masks of subcarriers. Answers are remembered."""

    def __init__(self, instance: CloudletInstance) -> None:
        self._gain = instance.gain_to_noise
        nat_seconds = instance.input_bits * math.log(2) / instance.subcarrier_hz
        columns = (
            nat_seconds,
            instance.max_power_w,
            instance.circuit_power_w,
            np.maximum(instance.run_s, instance.deadline_s.min()) * LENIENCE,
        )
        self._senders = [_Sender(*values) for values in np.column_stack(columns).tolist()]
        self.cheapest = lru_cache(maxsize=500_000)(self._cheapest)
        self._tables = lru_cache(maxsize=max(2, int(_TABLE_BYTES) >> instance.subcarriers + 4))(self._table)

    def energies(self, user: int, limit: float) -> Floats:
        """The energy of every group."""
        energy, seconds = self._tables(user, math.inf)
        return energy if limit >= seconds else self._tables(user, limit)[0]

    def fastest(self, user: int, group: int) -> Upload:
        """The upload at full power."""
        gains, sender = self._gains(user, group), self._senders[user]
        if not len(gains):
            return Upload(math.inf, math.inf, 0.0)
        return Upload(*_upload_at(gains, sender, level_for_power(gains, sender.max_power)))

    def powers(self, user: int, group: int, level: float) -> Floats:
        """On each of the group's subcarriers."""
        gain = self._gain[user, members(group)]
        live, power = gain > 0, np.zeros(len(gain))
        power[live] = (
            np.expm1(np.maximum(level - np.log1p((gain.max(initial=0) - gain[live]) / gain[live]), 0))
            / gain[live]
        )
        return power * min(1, self._senders[user].max_power / (power.sum() or 1))

    def _gains(self, user: int, group: int) -> Floats:
        gain = self._gain[user, members(group)]
        return -np.sort(-gain[gain > 0])

    def _cheapest(self, user: int, group: int, limit: float) -> Upload:
        return Upload(*_cheapest(self._gains(user, group), self._senders[user], limit))

    def _table(self, user: int, limit: float) -> tuple[Floats, float]:
        """Every group's energy, and the longest of their uploads."""
        gain = self._gain[user]
        energy, ranked = np.empty(2 ** len(gain)), np.argsort(-gain)[: np.count_nonzero(gain)].copy()
        return energy, _fill_table(
            gain.copy(), ranked, self._senders[user], limit, energy, np.empty(len(gain))
        )


@kernel
def _upload_at(gains: Floats, sender: _Sender, level: float) -> tuple[float, float, float]:
    rate, power = rate_and_power(gains, level)
    return (power + sender.circuit_power) * sender.nat_seconds / rate, sender.nat_seconds / rate, level


@kernel
def _cheapest(gains: Floats, sender: _Sender, limit: float) -> tuple[float, float, float]:
    """Energy is convex in the upload time, so the best is the efficient time or else the limit."""
    if len(gains) == 0 or limit <= 0:
        return math.inf, math.inf, 0.0
    highest = level_for_power(gains, sender.max_power)
    lowest = max(level_for_rate(gains, sender.nat_seconds / limit), 1e-100 * highest)
    if lowest < highest:
        return _upload_at(gains, sender, most_efficient_level(gains, sender.circuit_power, lowest, highest))
    energy, seconds, _ = _upload_at(gains, sender, highest)
    return (energy if seconds <= limit * (1 + LENIENCE) + sender.grace else math.inf), seconds, highest


@kernel
def _fill_table(
    gain: Floats, ranked: Ints, sender: _Sender, limit: float, energy: Floats, gains: Floats
) -> float:
    longest = 0.0
    for group in range(len(energy)):
        size = 0
        for subcarrier in ranked:
            gains[size] = gain[subcarrier]
            size += group >> subcarrier & 1
        energy[group], seconds, _ = _cheapest(gains[:size], sender, limit)
        if size:
            longest = max(longest, seconds)
    return longest
