"""Path loss, shadowing, fading and noise, on a linear scale."""

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.records.fields import Numbers

_NEAREST_M = 1.0  # The loss formula diverges at distance 0.


def path_gain(users: Floats, sites: Floats) -> Floats:
    """The gain [user, site] under a loss of 140.7 + 36.7 log10(distance in km) dB."""
    distance_m = np.maximum(np.linalg.norm(users[:, None] - sites, axis=-1), _NEAREST_M)
    gain: Floats = 10 ** (-(140.7 + 36.7 * np.log10(distance_m / 1000)) / 10)
    return gain


def free_space_gain(distance_m: Floats, carrier_hz: float) -> Floats:
    """The gain under a loss of 20 log10(distance in km) + 20 log10(carrier in MHz) + 32.45 dB."""
    return 10**-3.245 / (np.maximum(distance_m, _NEAREST_M) / 1e3 * carrier_hz / 1e6) ** 2


def shadowing(random: np.random.Generator, deviation_db: float, shape: tuple[int, ...]) -> Floats:
    return 10 ** (deviation_db * random.standard_normal(shape) / 10)


def rayleigh_fading(random: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    return random.exponential(size=shape)


def noise_power(dbm_per_hz: float, bandwidth_hz: object, field: str) -> float:
    """The noise in watts over a bandwidth that a user gave as `field`."""
    return float(10 ** (dbm_per_hz / 10 - 3) * Numbers(positive=True).parse(field, bandwidth_hz).max())
