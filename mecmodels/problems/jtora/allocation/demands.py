"""What an extension demands of each link, as far as the constraints on its user alone show it."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mecmodels.cochannel.bans import Interval, banned_links
from mecmodels.core.arrays import Bools, Floats
from mecmodels.core.runtime.recent import Recent
from mecmodels.problems.jtora.allocation.network import Coefficients
from mecmodels.problems.jtora.instance import JtoraInstance

_BISECTIONS = 14


class Demands(NamedTuple):
    """[user, server, subband]. They hold for every solution of the extended problem."""

    banned: Bools
    least_sinr: Floats
    least_cpu: Floats
    """As a share of the server."""

    @classmethod
    def of(cls, instance: JtoraInstance) -> "Demands":
        if (known := _recent.get(key := instance.checksum)) is not None:
            return known
        banned, nothing = np.zeros(instance.gain.shape, dtype=bool), np.zeros(instance.gain.shape)
        if instance.extension is None:
            return cls(banned, nothing, nothing)
        banned = _must_fail(instance, rate_share=1.0, cpu_share=1.0)
        if not instance.extension.mentions("delay_s", "rate_bps", "cpu_hz"):
            return _recent.put(key, cls(banned, nothing, nothing))
        least_cpu = _highest_failing(lambda share: _must_fail(instance, 1.0, share), banned.shape)
        return _recent.put(key, cls(banned, least_sinr(instance, cpu_share=1.0), least_cpu))


_recent: Recent[str, Demands] = Recent(4)


def least_sinr(instance: JtoraInstance, cpu_share: float) -> Floats:
    """[user, server, subband]: for a user who gets at most that share of its server."""
    snr = Coefficients.of(instance).snr
    rate_share = _highest_failing(lambda share: _must_fail(instance, share, cpu_share), snr.shape)
    return np.expm1(rate_share * np.log1p(snr))


def _highest_failing(fails: Callable[[Floats], Bools], shape: tuple[int, ...]) -> Floats:
    """For each link, a share that is not enough, or 0."""
    failing = np.zeros(shape)
    for step in 0.5 ** np.arange(1, _BISECTIONS + 1):
        failing = np.where(fails(failing + step), failing + step, failing)
    return failing


def _must_fail(instance: JtoraInstance, rate_share: Any, cpu_share: Any) -> Bools:
    """With at most these shares of the link's rate alone at full power, and of its server."""
    assert instance.extension is not None
    bits, cycles, power = (
        v[:, None, None] for v in (instance.input_bits, instance.cycles, instance.max_power_w)
    )
    snr, cpu_hz = Coefficients.of(instance).snr, cpu_share * instance.server_cpu_hz[:, None]
    bps_per_nat = instance.bandwidth_hz / instance.subbands / math.log(2)
    rate = rate_share * bps_per_nat * np.log1p(snr)
    with np.errstate(divide="ignore", over="ignore"):
        on_link = {
            "served": Interval(1, 1),
            "power_w": Interval(0, power),
            "cpu_hz": Interval(0, cpu_hz),
            "rate_bps": Interval(0, rate),
            "delay_s": Interval(bits / rate + cycles / cpu_hz, math.inf),
            "energy_j": Interval(bits * power / (bps_per_nat * snr), math.inf),  # As ln(1 + SNR) ≤ SNR.
        }
    return banned_links(instance.extension, on_link, instance.gain.shape)
