"""Every (kind, user, station) link on its own, and the bound that ignores interference."""

import math
from dataclasses import dataclass

import networkx as nx
import numpy as np

from mecmodels.cochannel.network import Network, Radio
from mecmodels.cochannel.newton import Band
from mecmodels.cochannel.power import PRECISION, gather, optimise
from mecmodels.core.arrays import Bools, Floats
from mecmodels.kernels.jit import kernel, runtime_int

_MAX_MATCHING_EDGES = 50_000


@dataclass(frozen=True)
class Links:
    """Arrays over [kind, user, station]."""

    cost: Floats
    """A lower bound on the link's radio cost, with the band to itself."""
    value: Floats
    """An upper bound on what the link adds to any solution."""
    useful: Bools
    """Some optimal solution has only these links."""
    unit: float
    """The size of a typical user's contribution, to scale tolerances by."""

    @classmethod
    def of(cls, network: Network) -> "Links":
        cost = np.empty(network.radio.snr.shape)
        _lone_costs(network.radio, Band.allocate(network.users, network.stations), cost)
        value = network.reward[:, None] - cost - np.outer(network.load**2, network.congestion)
        useful = np.where(network.required[:, None], np.isfinite(value), value > 0)
        best = value.max(axis=(0, 2))[useful.any(axis=(0, 2))]
        return cls(cost, value, useful, float(np.abs(best).mean()) if best.any() else 1.0)

    def lone_value(self, allowed: Bools, worth: Floats) -> Floats:
        """What each link alone is worth when it earns `worth[user, station]`; minus infinity if banned."""
        return np.where(allowed, worth - self.cost, -math.inf)


@kernel
def _lone_costs(radio: Radio, band: Band, cost: Floats) -> None:
    one = runtime_int(1)
    for kind, user, station in np.ndindex(cost.shape):
        band.user[0], band.station[0] = user, station
        heard = gather(radio, kind, band, one)
        cost[kind, user, station] = optimise(radio, band, one, math.inf, PRECISION)[0] if heard else math.inf


def matching_bound(network: Network, links: Links) -> float:
    """The best matching of users to slots at the links' lone values. The required users must have one."""
    edges = np.argwhere(links.useful[network.kind_of_band])
    if len(edges) > _MAX_MATCHING_EDGES:
        # The matching cannot be interrupted, so a large one lets every user have its best slot instead.
        best = links.value.max(axis=(0, 2))
        return float(np.where(network.required, best, np.maximum(best, 0)).sum())
    losses = -links.value[network.kind_of_band[edges[:, 0]], edges[:, 1], edges[:, 2]]
    graph: nx.Graph[object] = nx.Graph()
    graph.add_weighted_edges_from(
        (user, (station, band), loss)
        for (band, user, station), loss in zip(edges.tolist(), losses.tolist(), strict=True)
    )
    graph.add_weighted_edges_from(
        (user, ("unserved", user), 0.0) for user in np.flatnonzero(~network.required).tolist()
    )
    users = range(network.users)
    matching = nx.bipartite.minimum_weight_full_matching(graph, users)
    return -math.fsum(graph.edges[user, matching[user]]["weight"] for user in users)
