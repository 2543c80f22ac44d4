"""A quadratic lower bound on a pattern's cost: its links' lone costs, plus an excess for each pair.

A link's cost is concave in its interference. So it is at least a weighted mean, over the other stations,
of its cost under that station's interference alone, divided by the weight (Jensen).
"""

import math

import numpy as np

from mecmodels.cochannel.links import Links
from mecmodels.cochannel.network import Network, Radio
from mecmodels.cochannel.newton import Band
from mecmodels.cochannel.power import gather, optimise
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.kernels.jit import kernel, runtime_int

_PAIRS_PER_CALL = 20_000


class PairTable:
    """The excesses on one kind of band, computed when first asked for."""

    def __init__(self, network: Network, links: Links, kind: int) -> None:
        self._network, self._kind, self._cost = network, kind, links.cost[kind]
        self._row = np.full((network.users, network.stations), NONE)
        self._excess = np.empty((0, 0))

    def between(self, user: Ints, station: Ints, deadline: Deadline) -> Floats:
        """The symmetric matrix of excesses among these links; infinite where two cannot share a band."""
        new = self._row[user, station] == NONE
        if new.any():
            self._row[user[new], station[new]] = len(self._excess) + np.arange(new.sum())
            self._excess = np.pad(self._excess, (0, new.sum()), constant_values=np.nan)
        rows = np.ix_(self._row[user, station], self._row[user, station])
        excess: Floats = self._excess[rows]
        weight, lone = self._weights(user, station), self._cost[user, station]
        band, done = Band.allocate(*self._cost.shape), 0
        while done < len(user):
            deadline.check()
            done = _fill(self._network.radio, self._kind, user, station, weight, lone, band, excess, done)
        self._excess[rows] = excess
        return excess

    def _weights(self, user: Ints, station: Ints) -> Floats:
        """Split each link over the other stations. Any split is valid; one that follows its harm is tight."""
        others = station[:, None] != np.arange(self._network.stations)
        harm = self._network.radio.snr[self._kind, user] ** 0.8 * others
        harm += 0.02 * harm.mean(axis=1, keepdims=True) * others + 1e-9 * others
        weight: Floats = harm / np.maximum(harm.sum(axis=1, keepdims=True), 1e-9)
        return weight


@kernel
def _fill(
    radio: Radio,
    kind: int,
    user: Ints,
    station: Ints,
    weight: Floats,
    lone: Floats,
    band: Band,
    excess: Floats,
    first: int,
) -> int:
    """Compute the missing entries from row `first` on, for a short while; return the next row."""
    two, computed = runtime_int(2), 0
    for i in range(first, len(user)):
        for k in range(i + 1):
            if not math.isnan(excess[i, k]):
                continue
            excess[i, k] = excess[k, i] = math.inf
            if user[i] == user[k] or station[i] == station[k]:
                continue
            band.user[0], band.user[1] = user[i], user[k]
            band.station[0], band.station[1] = station[i], station[k]
            gather(radio, kind, band, two)
            weights = weight[i, station[k]], weight[k, station[i]]
            for end in range(2):
                if band.target[end] == 0:
                    band.time_cost[end] *= weights[end]
                    band.energy_cost[end] *= weights[end]
                    band.cross[end, 1 - end] /= weights[end]
            cost = optimise(radio, band, two, math.inf, 1e-4)[0]
            excess[i, k] = excess[k, i] = max(0.0, cost - weights[0] * lone[i] - weights[1] * lone[k])
            computed += 1
        if computed > _PAIRS_PER_CALL:
            return i + 1
    return len(user)
