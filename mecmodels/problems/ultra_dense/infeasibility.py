"""Proofs that not everyone can be served, with the users at fault.

An offloading user may send as little as it likes, so it only ever takes up a slot with a signal.
"""

import math
from dataclasses import replace

import networkx as nx
import numpy as np

from mecmodels.cochannel.links import Links
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.search import Search
from mecmodels.core.arrays import Bools, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.problems.ultra_dense.instance import UltraDenseInstance


def plain_obstacle(instance: UltraDenseInstance, network: Network) -> str | None:
    """A reason that needs no interference: a user with no usable slot, or too few slots for a set of users."""
    usable = Links.of(network).useful[network.kind_of_band].transpose(1, 0, 2).reshape(instance.users, -1)
    if stranded := np.flatnonzero(~usable.any(axis=1)).tolist():
        return "; ".join(_why_stranded(instance, user) for user in stranded)
    if crowd := _hall_set(usable):
        return (
            f"{_named(crowd)} can use only {usable[crowd].any(axis=0).sum()} slots between them (a Hall set)"
        )
    return None


def conflict(instance: UltraDenseInstance, network: Network, deadline: Deadline) -> str:
    """Shrink an infeasible instance's users, while time lasts, to a set of which nobody can be spared."""
    users = np.arange(instance.users)
    offloading = np.flatnonzero(instance.offloads)
    for spared in (offloading, *offloading[:, None], *np.flatnonzero(~instance.offloads)[:, None]):
        rest = np.setdiff1d(users, spared)
        if 0 < len(rest) < len(users) and not deadline.expired():
            part = network.part(rest, np.arange(network.stations))
            users = rest if serve_everyone(part, deadline)[1] else users
    return (
        f"{_named(users.tolist())} cannot all be served: in every assignment of them, "
        f"interference keeps a communication user below {instance.min_rate_bps:g} bit/s"
    )


def serve_everyone(network: Network, deadline: Deadline, prove: bool = True) -> tuple[Ints | None, bool]:
    """A feasible grid if one is found, and whether there is proved to be none.

    Maximises the number of users served, so a proof is a bound below their count and needs no penalty.
    """
    free = np.zeros(network.users)
    headcount = replace(
        network,
        radio=network.radio._replace(time_cost=free, energy_cost=free),
        reward=np.ones(network.users),
        required=np.zeros(network.users, dtype=bool),
    )
    search, everyone = Search(headcount, deadline), network.users - 0.5
    search.explore(seed=0)
    bound = search.prove(0.0, worthwhile=everyone) if prove and search.value < everyone else math.inf
    return (search.grid if search.value > everyone else None), bound < network.users - 0.25


def _why_stranded(instance: UltraDenseInstance, user: int) -> str:
    if instance.offloads[user]:
        return f"user {user} has no signal on any slot"
    best = instance.subchannel_hz * math.log2(
        1 + instance.gain[user].max() * instance.max_power_w / instance.noise_w
    )
    return f"user {user} reaches at most {best:.7g} of the {instance.min_rate_bps:.7g} bit/s it needs, even alone"


def _hall_set(usable: Bools) -> list[int]:
    """Users who outnumber their usable slots: all that alternating paths reach from an unmatched one."""
    users = len(usable)
    if usable.sum(axis=1).min() >= users:
        return []
    graph: nx.Graph[int] = nx.Graph((np.argwhere(usable) + np.array([0, users])).tolist())
    matching = nx.bipartite.hopcroft_karp_matching(graph, range(users))
    unmatched = next((user for user in range(users) if user not in matching), None)
    if unmatched is None:
        return []
    displaces = nx.DiGraph(
        (user, matching[slot]) for user in range(users) for slot in graph[user] if slot in matching
    )
    return sorted({unmatched, *nx.descendants(displaces, unmatched)})


def _named(users: list[int]) -> str:
    return f"users {', '.join(map(str, users))}"
