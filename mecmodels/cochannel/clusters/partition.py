"""Clusters of stations that keep most of the interference inside. Any partition gives a valid bound."""

import numpy as np

from mecmodels.cochannel.network import Network
from mecmodels.cochannel.power.costs import optimal_powers
from mecmodels.core.arrays import NONE, Floats, Ints

_STARTS = 8


def coupling_in(network: Network, grid: Ints) -> Floats:
    """[station, station]: what their users in `grid` would cost each other if they met at random on the bands."""
    radio = network.radio
    band, station = np.nonzero(grid != NONE)
    user, kind = grid[band, station], network.kind_of_band[band]
    power = np.ones(len(user)) if radio.full_power_interference else optimal_powers(network, grid)[user]
    received = radio.snr[kind, user] * power[:, None]  # [link, station]
    signal = received[np.arange(len(user)), station]
    cost_per_time = radio.time_cost[user] + radio.energy_cost[user] * power
    with np.errstate(divide="ignore", invalid="ignore"):
        disturbed = cost_per_time / np.log1p(signal / (1 + received[:, station]))  # [interferer, victim]
        added = np.nan_to_num(disturbed - cost_per_time / np.log1p(signal), posinf=0)
    added = np.minimum(added, np.nan_to_num(cost_per_time / np.log1p(signal), posinf=0))
    at_station = np.eye(network.stations)[station]
    coupling = at_station.T @ added @ at_station
    np.fill_diagonal(coupling, 0)
    return coupling + coupling.T


def partition(coupling: Floats, count: int) -> list[Ints]:
    """`count` clusters of equal size, give or take one: the best of some descents by swapping two stations."""
    random = np.random.default_rng(0)
    descents = (_descended(coupling, _grown(coupling, count, random), count) for _ in range(_STARTS))
    cluster = max(descents, key=lambda cluster: coupling[cluster[:, None] == cluster].sum())
    return [np.flatnonzero(cluster == index) for index in range(count)]


def _grown(coupling: Floats, count: int, random: np.random.Generator) -> Ints:
    """Each cluster starts at a station that is loosely tied to the free ones, and takes its closest neighbours."""
    cluster = np.full(len(coupling), NONE)
    sizes = random.permutation([len(part) for part in np.array_split(cluster, count)])
    for index, size in enumerate(sizes):
        free = np.flatnonzero(cluster == NONE)
        ties = coupling[np.ix_(free, free)].sum(axis=1) * random.uniform(0.3, 1, len(free))
        cluster[free[ties.argmin()]] = index
        for _ in range(size - 1):
            cluster[np.where(cluster == NONE, coupling[cluster == index].sum(axis=0), -1).argmax()] = index
    return cluster


def _descended(coupling: Floats, cluster: Ints, count: int) -> Ints:
    stations = np.arange(len(cluster))
    while True:
        ties = coupling @ np.eye(count)[cluster]  # [station, cluster]
        by_moving = (
            ties[:, cluster] - ties[stations, cluster][:, None]
        )  # [station, station whose place it takes]
        by_swapping = by_moving + by_moving.T - 2 * coupling
        first, second = np.unravel_index(by_swapping.argmax(), by_swapping.shape)
        if by_swapping[first, second] <= 1e-9 * coupling.max():
            return cluster
        cluster[[first, second]] = cluster[[second, first]]
