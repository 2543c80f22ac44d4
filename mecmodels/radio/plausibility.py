"""Signs that radio data has other units or axes than were meant."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.records.instance import Instance

AMPLITUDES = "if these are amplitudes, give their squares"

_THERMAL_W_PER_HZ = 4e-21
_MOST_DEVICE_POWER_W = 5  # Handsets send up to 2 W.
_STRONG_GAIN = 3e-7  # That of a link of 10 to 20 m.
_STRONG_SNR_DB = 40
_WEAK_SNR_DB = -30
_DECIMALS = 10  # To which pandas' `to_json` rounds.


class Links(NamedTuple):
    gain: Floats
    """[user, any link]"""
    max_power_w: Floats
    """[user]"""
    noise_w: float | None
    """None if the gains are over the noise already."""
    band_hz: float

    @classmethod
    def of(cls, gain: Floats, max_power_w: Floats | float, noise_w: float | None, band_hz: float) -> "Links":
        """The first axis of `gain` is the users'."""
        return cls(gain.reshape(len(gain), -1), np.broadcast_to(max_power_w, len(gain)), noise_w, band_hz)

    @property
    def best_snr(self) -> Floats:
        """[user]: at full power, with no interference."""
        return np.asarray(self.gain.max(axis=1) * self.max_power_w / (self.noise_w or 1))

    def upload_s(self, bits: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            return bits * math.log(2) / (self.band_hz * np.log1p(self.best_snr))

    def median_snr(self) -> str:
        power_dbm = _decibels(self.max_power_w) + 30
        return f"{_decibels(self.best_snr):z.0f} dB on each user's best link, at {power_dbm:z.0f} dBm"

    def doubts(self, field: str = "gain") -> Iterator[str]:
        best_gain, snr_db, power_w = self.gain.max(axis=1), _decibels(self.best_snr), self.max_power_w.max()
        rounding = "small numbers are rounded to 0 by pandas' to_json, Octave's jsonencode and the format %f"
        if len(silent := np.flatnonzero(best_gain == 0)):
            who = f"{len(silent)} of {len(best_gain)} users"
            yield f"{field}: {who} have no signal, such as user {silent[0]}; {rounding}"
        elif self._is_rounded():
            yield f"{field}: some values are 0, and none has more than {_DECIMALS} decimals; {rounding}"
        elif snr_db < _WEAK_SNR_DB:
            yield f"{field}: the median SNR is {self.median_snr()}; are the gains linear, and the noise in watts?"
        elif self.noise_w and snr_db > _STRONG_SNR_DB and np.median(best_gain) > _STRONG_GAIN:
            yield f"{field}: the median SNR is {self.median_snr()}; {AMPLITUDES}"
        if power_w >= _MOST_DEVICE_POWER_W:
            yield f"max_power_w: {power_w:g} W is a lot for a device; give watts, not dBm or mW (20 dBm is 0.1 W)"
        if self.noise_w and self.noise_w < 0.1 * (thermal_w := _THERMAL_W_PER_HZ * self.band_hz):
            yield f"noise_w: {self.noise_w:g} is below one band's thermal noise of {thermal_w:.2g} W; give W, not W/Hz"

    def _is_rounded(self) -> bool:
        if self.gain.all() or not 0 < self.gain.max() < 1e-3:
            return False
        units = np.unique(self.gain) * 10**_DECIMALS
        return (
            len(units) > 3
            and units[1] < 10
            and bool((np.abs(units - np.round(units)) < 1e-9 * units + 1e-12).all())
        )


def swapped_axes(instance: Instance, gain: Floats) -> Iterator[str]:
    """For a gain over users × stations × bands, unless the generator's positions vouch for its axes."""
    axes = instance.array_fields()["gain"].axes
    if "site_positions_m" in instance.meta:
        return
    users, stations, bands = gain.shape
    order = f"its axes must be {' × '.join(axes)}"
    if stations > users:
        yield f"gain: has more {axes[1]} ({stations}) than users ({users}); {order}"
    elif min(stations, bands) > 1 and (gain == gain[:, :1]).all() and (gain != gain[..., :1]).any():
        yield f"gain: is the same at all {axes[1]}, but not on all {axes[2]}; {order}"


def _decibels(values: Floats) -> float:
    """Of the median."""
    median = float(np.median(values))
    return 10 * math.log10(median) if median > 0 else -math.inf
