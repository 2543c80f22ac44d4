"""The working memory of power control on one band.

Its first n links are in use. Link i's *disturbance* is `noise + Σ_k cross[i, k] · power_k`: the noise and
interference at its station, over its own gain. So its SINR is its power over its disturbance.
"""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.network import Radio
from mecmodels.core.arrays import Floats
from mecmodels.kernels.jit import kernel
from mecmodels.kernels.records import Records, record_type, zeroed

_NO_SIGNAL = 1e-300
_MOST_REPLIES = 50

_LINK = record_type(
    # The data.
    user=np.int64,
    station=np.int64,
    place=np.int64,  # Among the links as they were given.
    noise=float,
    time_cost=float,
    energy_cost=float,
    min_sinr=float,
    weight=float,  # Its share in Jensen's inequality, where the band stands for a part of a pattern.
    least_power=float,  # No lower one meets the `demanded_sinr` of all links.
    # The current point. A link with no time cost stays at power 0, which is its infimum.
    log_power=float,
    power=float,
    lowest_log_power=float,  # No optimum lies below it.
    inverse_rate=float,  # 1 / ln(1 + SINR)
    gradient=float,  # Of the Lagrangian, in `log_power`.
    # A rate user's power cap: `Σ_k cross[i, k] · power_k <= headroom`.
    headroom=float,
    multiplier=float,  # The one in the augmented Lagrangian.
    next_multiplier=float,  # Its update at the current point, and the one in the bound.
    # Newton's method.
    disturbance_share=float,  # This link's part in the disturbance that is being differentiated.
    right_side=float,  # Of the Newton system.
    step=float,
    step_origin=float,  # The `log_power` from which the step starts.
)


class Band(NamedTuple):
    links: Records
    cross: Floats
    """[link, other link]: the other's gain at this link's station, over this link's own."""
    hessian: Floats
    """[link, link]: the lower triangle, for the augmented Lagrangian in the log-powers."""
    factor: Floats
    """[link, link]: the lower triangle of the Newton system, as Gaussian elimination leaves it."""
    warm_start: Floats
    """[user, station]: the link's log-power when it was last optimised."""

    @classmethod
    def allocate(cls, users: int, stations: int) -> "Band":
        return cls(
            links=zeroed(stations, _LINK),
            cross=np.zeros((stations, stations)),
            hessian=np.zeros((stations, stations)),
            factor=np.zeros((stations, stations)),
            warm_start=np.zeros((users, stations)),
        )


@kernel
def load_links(radio: Radio, kind: int, band: Band, n: int) -> bool:
    """Fill in the data of `n` links whose `user` and `station` are set; False if one has no signal, or too little."""
    for i in range(n):
        link = band.links[i]
        signal = radio.snr[kind, link.user, link.station]
        if not signal > _NO_SIGNAL:
            return False
        link.noise = 1 / signal
        link.time_cost = radio.time_cost[link.user]
        link.energy_cost = radio.energy_cost[link.user]
        link.min_sinr = radio.min_sinr[link.user]
        for k in range(n):
            band.cross[i, k] = radio.snr[kind, band.links[k].user, link.station] * link.noise
        band.cross[i, i] = 0.0
    return len(radio.demanded_sinr) == 0 or _may_meet_demands(radio, kind, band, n)


@kernel
def _may_meet_demands(radio: Radio, kind: int, band: Band, n: int) -> bool:
    """False is a proof: from 0, each link's reply to the others rises towards the least powers that meet them all."""
    for i in range(n):
        band.links[i].least_power = 0.0
    for _ in range(_MOST_REPLIES):
        largest_rise = 0.0
        for i in range(n):
            link = band.links[i]
            disturbance = link.noise
            for k in range(n):
                disturbance += band.cross[i, k] * (
                    1.0 if radio.full_power_interference else band.links[k].least_power
                )
            reply = radio.demanded_sinr[kind, link.user, link.station] * disturbance
            if reply > 1:
                return False
            largest_rise = max(largest_rise, reply - link.least_power)
            link.least_power = reply
        if largest_rise < 1e-6:
            break
    return True


@kernel
def interference(band: Band, n: int, i: int) -> float:
    """The part of link i's disturbance that depends on the powers."""
    total = 0.0
    for k in range(n):
        total += band.cross[i, k] * band.links[k].power
    return total


@kernel
def update_powers(band: Band, n: int) -> None:
    """Set each `power` from its `log_power`."""
    for i in range(n):
        link = band.links[i]
        if link.time_cost == 0:
            link.power = 0.0
        elif link.log_power < 0:
            link.power = math.exp(link.log_power)
        else:
            link.power = 1.0


@kernel
def weigh(band: Band, n: int) -> None:
    """Turn each link's cost f(I) into θ·f(I/θ), with θ its `weight`. A rate user keeps the true interference."""
    for i in range(n):
        link = band.links[i]
        if link.min_sinr == 0:
            link.time_cost *= link.weight
            link.energy_cost *= link.weight
            for k in range(n):
                band.cross[i, k] /= link.weight
