"""The utility's coefficients, without units. Powers and CPU rates are shares of their maxima."""

import math
from dataclasses import dataclass

from mecmodels.core.arrays import Floats
from mecmodels.problems.jtora.instance import JtoraInstance


@dataclass(frozen=True)
class Terms:
    """An offloaded user earns `λ − (time_cost + energy_cost × power) / ln(1 + SINR) − compute_cost / cpu`."""

    snr: Floats
    """[user, server, subband]: h P / σ²."""
    time_cost: Floats
    """φ ln 2."""
    energy_cost: Floats
    """ψ P ln 2."""
    compute_cost: Floats
    """η over the fastest server's f_s."""
    server_speed: Floats
    """f_s over the fastest server's."""

    @classmethod
    def of(cls, instance: JtoraInstance) -> "Terms":
        local_delay = instance.cycles / instance.local_cpu_hz
        local_energy = instance.kappa * instance.local_cpu_hz**2 * instance.cycles
        upload_at_one_nat = instance.input_bits * math.log(2) * instance.subbands / instance.bandwidth_hz
        time_weight = instance.weight * instance.time_preference
        energy_weight = instance.weight * (1 - instance.time_preference)
        fastest = instance.server_cpu_hz.max()
        return cls(
            snr=instance.gain * (instance.max_power_w / instance.noise_w)[:, None, None],
            time_cost=time_weight * upload_at_one_nat / local_delay,
            energy_cost=energy_weight * upload_at_one_nat * instance.max_power_w / local_energy,
            compute_cost=time_weight * instance.local_cpu_hz / fastest,
            server_speed=instance.server_cpu_hz / fastest,
        )
