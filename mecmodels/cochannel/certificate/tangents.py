"""Hints for the checker's `least_cost`: the optimal log-powers and multipliers, or a Farkas vector."""

import math
from typing import Any, NamedTuple

import numpy as np

from mecmodels.cochannel.network import Network, Radio
from mecmodels.cochannel.power.band import Band, interference, load_links, weigh
from mecmodels.cochannel.power.costs import PRECISION
from mecmodels.cochannel.power.lagrangian import radio_cost
from mecmodels.cochannel.power.minimise import minimise
from mecmodels.core.arrays import Floats, Ints
from mecmodels.kernels.jit import kernel

MOST_DIGITS = 11


class Tangent(NamedTuple):
    cost: float
    """Infinite if there are no feasible powers."""
    values: Floats
    """The log-powers and perhaps the multipliers; or the Farkas vector."""
    links: int

    def hint(self, digits: int) -> Any:
        if self.cost == math.inf:
            return {"farkas": self.values.tolist()}
        values = self.values.tolist()
        log_powers = [round(value, digits) or 0 for value in values[: self.links]]
        return log_powers + [float(f"{value:.{digits}e}") or 0 for value in values[self.links :]]


class Tangents:
    def __init__(self, network: Network, kind: int) -> None:
        self._radio, self._kind = network.radio, kind
        self._band = Band.allocate(network.users, network.stations)

    def at_optimum(self, users: Ints, stations: Ints, weights: Floats) -> Tangent:
        n = len(users)
        log_power, right_side = np.zeros(n), np.zeros(n)
        cost = _optimise(self._radio, self._kind, self._band, users, stations, weights, log_power, right_side)
        rate_users = np.flatnonzero(self._radio.min_sinr[users])
        if cost == math.inf:
            return Tangent(cost, self._farkas_vector(users, stations, rate_users), n)
        if len(rate_users) == 0:
            return Tangent(cost, log_power, n)
        # The engine eliminates the rate users, and the checker prices their constraints. Those prices must cancel the
        # slope in each rate user's own log-power.
        multiplier, share = np.zeros(n), self._band.factor[np.ix_(rate_users, rate_users)]
        multiplier[rate_users] = np.linalg.solve(np.eye(len(rate_users)) - share.T, right_side[rate_users])
        return Tangent(cost, np.append(log_power, np.maximum(multiplier, 0)), n)

    def _farkas_vector(self, users: Ints, stations: Ints, rate_users: Ints) -> Floats:
        """The coupling's left Perron vector if no powers are enough, or else the row that gives a power above 1."""
        snr = self._radio.snr[self._kind][np.ix_(users[rate_users], stations[rate_users])]
        with np.errstate(all="ignore"):  # The checker itself rules out a link with no signal.
            alone = self._radio.min_sinr[users[rate_users]] / np.diag(snr)
            coupling = (snr.T - np.diag(np.diag(snr))) * alone[:, None]
        vector = np.zeros(len(users))
        if len(rate_users) and np.isfinite(coupling).all():
            roots, vectors = np.linalg.eig(coupling.T)
            if roots.real.max() >= 1 - 1e-12:
                vector[rate_users] = np.abs(vectors[:, roots.real.argmax()])
            else:
                inverse = np.linalg.inv(np.eye(len(rate_users)) - coupling)
                vector[rate_users] = np.abs(inverse[(inverse @ alone).argmax()])
        return vector


@kernel
def _optimise(
    radio: Radio,
    kind: int,
    band: Band,
    users: Ints,
    stations: Ints,
    weights: Floats,
    log_power: Floats,
    right_side: Floats,
) -> float:
    """Return the least cost. For each rate user, set `right_side` to the slope in its log-power of the cost and of its
    cap, and its row of `band.factor` to the others' shares in its disturbance.
    """
    n = len(users)
    for i in range(n):
        band.links[i].user, band.links[i].station, band.links[i].weight = users[i], stations[i], weights[i]
    if not load_links(radio, kind, band, n):
        return math.inf
    weigh(band, n)
    cost = minimise(radio, band, n, math.inf, PRECISION).lower
    if cost == math.inf:
        return cost

    for i in range(n):
        link = band.links[i]
        link.step = link.power
        if link.min_sinr > 0:
            from_others = interference(band, n, i)
            link.step = link.noise + from_others
            right_side[i] = (
                link.next_multiplier * link.step / from_others if link.next_multiplier > 0 else 0.0
            )
        log_power[i] = min(0.0, math.log(link.step)) if link.step > 0 else 0.0
    load_links(radio, kind, band, n)
    weigh(band, n)
    for i in range(n):
        band.links[i].power = band.links[i].step
    radio_cost(band, n)
    for i in range(n):
        right_side[i] += band.links[i].gradient
        disturbance = band.links[i].noise + interference(band, n, i)
        for k in range(n):
            band.factor[i, k] = band.cross[i, k] * band.links[k].power / disturbance
    return cost
