"""An estimate of a band's cost if each user's delay is capped, so that a slow upload takes more of the CPU."""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.network import Radio
from mecmodels.cochannel.power.band import Band, load_links
from mecmodels.cochannel.power.minimise import minimise
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.kernels.jit import kernel, runtime_int
from mecmodels.kernels.records import Records, record_type, zeroed

_MOST_ROUNDS = 12
_TOLERANCE = 1e-4
_SETTLED = 0.03

CAPPED_LINK = record_type(
    cap_s=float,
    run_s=float,  # With the whole server.
    share_price=float,
    fixed_cost=float,
    weight=float,  # Of its delay. It rises above the objective's until the delay keeps to the cap.
    objective_weight=float,
    least_weight=float,
    most_weight=float,
)


class Caps(NamedTuple):
    """With these, a radio's `time_cost` is each upload's seconds at 1 nat."""

    links: Records
    """[user, station]; empty if no delay is capped."""

    @classmethod
    def none(cls) -> "Caps":
        return cls(zeroed((0, 0), CAPPED_LINK))

    @classmethod
    def of(cls, **fields: Floats) -> "Caps":
        links = zeroed(fields["run_s"].shape, CAPPED_LINK)
        for name, values in fields.items():
            links[name] = values
        links["weight"] = np.clip(links["weight"], links["least_weight"], links["most_weight"])
        return cls(links)


@kernel
def capped_cost(radio: Radio, caps: Caps, kind: int, pattern: Ints, band: Band, affordable: float) -> float:
    """By dual ascent in the weights. It is infinite as soon as it is not affordable."""
    n = runtime_int(0)
    for station, user in enumerate(pattern):
        if user != NONE:
            band.links[n].user, band.links[n].station = user, station
            n += 1
    best = -math.inf
    for _ in range(_MOST_ROUNDS):
        if not load_links(radio, kind, band, n):
            return math.inf
        cost = 0.0
        for link in band.links[:n]:
            capped = caps.links[link.user, link.station]
            link.time_cost *= capped.weight
            cost += capped.fixed_cost + 2 * math.sqrt(capped.weight * capped.share_price * capped.run_s)
            cost -= (capped.weight - capped.objective_weight) * capped.cap_s
        best = max(best, cost + minimise(radio, band, n, affordable - cost, _TOLERANCE).lower)
        if best >= affordable:
            return math.inf
        if _reweigh(radio, caps, band, n) < _SETTLED:
            break
    return best


@kernel
def _reweigh(radio: Radio, caps: Caps, band: Band, n: int) -> float:
    """Return the largest relative change. Both parts of a delay fall about as the square root of its weight."""
    change = 0.0
    for link in band.links[:n]:
        if link.time_cost > 0:
            capped = caps.links[link.user, link.station]
            delay_s = radio.time_cost[link.user] * link.inverse_rate
            delay_s += math.sqrt(capped.share_price * capped.run_s / capped.weight)
            weight = capped.weight * min(max(delay_s / capped.cap_s, 0.5), 2.0) ** 2.5
            weight = min(max(weight, capped.least_weight), capped.most_weight)
            change = max(change, abs(weight / capped.weight - 1))
            capped.weight = weight
    return change
