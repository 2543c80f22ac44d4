"""The bound that ignores interference, for a search that stops before it has a better one."""

import math

import networkx as nx
import numpy as np

from mecmodels.cochannel.links import Links
from mecmodels.cochannel.network import Network

_MAX_MATCHING_EDGES = 50_000


def matching_bound(network: Network, links: Links) -> float:
    """The value of the best matching of users to slots, at the links' lone values.

    Every solution is such a matching, and no link adds more than its lone value. The required users must have a
    matching. See docs/cochannel.md, "Lone links".
    """
    bands, users, stations = np.nonzero(links.useful[network.kind_of_band])
    if len(users) > _MAX_MATCHING_EDGES:
        # The matching cannot be interrupted, so a large one lets every user have its best slot instead.
        best = links.best_value()
        return float(np.where(network.required, best, np.maximum(best, 0)).sum())
    losses = -links.value[network.kind_of_band[bands], users, stations]
    slots = zip(stations.tolist(), bands.tolist(), strict=True)
    graph: nx.Graph[object] = nx.Graph()
    graph.add_weighted_edges_from(zip(users.tolist(), slots, losses.tolist(), strict=True))
    for user in np.flatnonzero(~network.required).tolist():
        graph.add_edge(user, ("unserved", user), weight=0.0)
    everyone = range(network.users)
    matching = nx.bipartite.minimum_weight_full_matching(graph, everyone)
    return -math.fsum(graph.edges[user, matching[user]]["weight"] for user in everyone)
