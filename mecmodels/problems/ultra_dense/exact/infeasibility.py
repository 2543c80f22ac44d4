"""Proofs that not everyone can be served, with the users at fault.

An offloading user may send as little as it likes, so it only ever takes up a slot with a signal.
"""

import math

import networkx as nx
import numpy as np

from mecmodels.cochannel.links import Links
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.proof.feasibility import serve_everyone
from mecmodels.core.arrays import Bools
from mecmodels.core.deadline import Deadline
from mecmodels.problems.ultra_dense.instance import UltraDenseInstance


def plain_obstacle(instance: UltraDenseInstance, network: Network) -> str | None:
    """A proof that needs no interference: a user with no usable slot, or too few slots for a set of users.

    A slot that fails a user who is alone on its subchannel fails it in any company.
    See docs/proofs/ultra-dense.md, "Infeasibility".
    """
    usable_on_band = Links.of(network).useful[network.kind_of_band]
    usable = usable_on_band.swapaxes(0, 1).reshape(instance.users, -1)  # [user, slot]
    if stranded := np.flatnonzero(~usable.any(axis=1)).tolist():
        return "; ".join(_why_stranded(instance, user) for user in stranded)
    if crowd := _hall_set(usable):
        slots = np.count_nonzero(usable[crowd].any(axis=0))
        return f"{_named(crowd)} can use only {slots} slots between them (a Hall set)"
    return None


def conflict(instance: UltraDenseInstance, network: Network, deadline: Deadline) -> str:
    """Shrink an infeasible instance's users, while time lasts, to a set of which nobody can be spared.

    Users are dropped only when the rest are proved infeasible, so the set is a conflict whenever this stops.
    """
    offloading = np.flatnonzero(instance.offloads).tolist()
    communicating = np.flatnonzero(~instance.offloads).tolist()
    # The offloading users are rarely at fault, so first try to spare them all at once.
    groups = [offloading] + [[user] for user in offloading + communicating]
    users = np.arange(instance.users)
    for spared in groups:
        rest = np.setdiff1d(users, spared)
        if 0 < len(rest) < len(users) and not deadline.expired():
            part = network.part(rest, np.arange(network.stations))
            if serve_everyone(part, deadline).infeasible:
                users = rest
    return (
        f"{_named(users.tolist())} cannot all be served: in every assignment of them, "
        f"interference keeps a communication user below {instance.min_rate_bps:g} bit/s"
    )


def _why_stranded(instance: UltraDenseInstance, user: int) -> str:
    if instance.offloads[user]:
        return f"user {user} has no signal on any slot"
    best_snr = instance.gain[user].max() * instance.max_power_w / instance.noise_w
    best_rate = instance.subchannel_hz * math.log2(1 + best_snr)
    needed = instance.min_rate_bps
    return f"user {user} reaches at most {best_rate:.7g} of the {needed:.7g} bit/s it needs, even alone"


def _hall_set(usable: Bools) -> list[int]:
    """Users who outnumber their usable slots: all that alternating paths reach from an unmatched one."""
    users = range(len(usable))
    if np.count_nonzero(usable, axis=1).min() >= len(users):
        return []
    edge_user, edge_slot = np.nonzero(usable)
    slot_node = len(users) + edge_slot  # The slots' nodes are numbered after the users'.
    graph: nx.Graph[int] = nx.Graph()
    graph.add_edges_from(zip(edge_user.tolist(), slot_node.tolist(), strict=True))
    matching = nx.bipartite.hopcroft_karp_matching(graph, users)
    unmatched = next((user for user in users if user not in matching), None)
    if unmatched is None:
        return []
    displaces = nx.DiGraph(
        (user, matching[slot]) for user in users for slot in graph[user] if slot in matching
    )
    return sorted({unmatched, *nx.descendants(displaces, unmatched)})


def _named(users: list[int]) -> str:
    return f"users {', '.join(map(str, users))}"
