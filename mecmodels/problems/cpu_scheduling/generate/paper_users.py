"""The users of the paper's section V-A, from which both `cpu-scheduling` and `cloudlet` draw."""

import math
from typing import Any

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.records.fields import Numbers
from mecmodels.core.runtime.threads import loading
from mecmodels.radio.layout import users_in_disc
from mecmodels.radio.propagation import free_space_gain, noise_power, rayleigh_fading

_CARRIER_HZ = 1900e6

RADIUS_M = 200
NOISE_DBM_HZ = -174
SUBCARRIER_HZ = 18750
CPU_HZ = 600e6
KAPPA = 1e-24
CYCLES_PER_BIT = 18000
MAX_POWER_W = 1
CIRCUIT_POWER_W = 0.05


def draw_users(
    random: np.random.Generator, users: int, subcarriers: int, radius_m: float, noise_w: float
) -> dict[str, Any]:
    """The random fields of a `cloudlet` instance."""
    distance_m = users_in_disc(random, users, radius_m)
    fading = rayleigh_fading(random, (users, subcarriers))
    gain = free_space_gain(distance_m, _CARRIER_HZ)[:, None] * fading
    return {
        "gain_to_noise": gain / noise_w,
        "input_bits": random.uniform(900, 1100, users),
        "deadline_s": random.uniform(0.05, 0.15, users),
    }


def single_subcarrier_jobs(count: int, cpu_hz: float, random: np.random.Generator) -> dict[str, Floats]:
    """The fields of a `cpu-scheduling` instance: each user on one subcarrier, at its most efficient power."""
    with loading():
        from scipy.special import lambertw

    Numbers(positive=True).parse("cloudlet_cpu_hz", cpu_hz)
    noise_w = noise_power(NOISE_DBM_HZ, SUBCARRIER_HZ, "subcarrier_hz")
    users = draw_users(random, count, subcarriers=1, radius_m=RADIUS_M, noise_w=noise_w)
    gain = users["gain_to_noise"].ravel()
    bits = users["input_bits"]
    deadline = users["deadline_s"]

    efficient_nats = 1 + lambertw(((CIRCUIT_POWER_W * gain - 1) / math.e).tolist()).real
    power = np.minimum(np.expm1(efficient_nats) / gain, MAX_POWER_W)
    upload = bits * math.log(2) / (SUBCARRIER_HZ * np.log1p(power * gain))
    cycles = CYCLES_PER_BIT * bits
    local_energy = KAPPA * cycles * (cycles / deadline) ** 2  # (1)
    saving = local_energy - (power + CIRCUIT_POWER_W) * upload
    return {"upload_s": upload, "run_s": cycles / cpu_hz, "deadline_s": deadline, "saving_j": saving}
