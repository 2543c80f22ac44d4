"""Random networks that use everything the engine offers, with interference strong enough to matter."""

from functools import cache

import numpy as np

from mecmodels.cochannel.enumeration import all_grids
from mecmodels.cochannel.network import Network, of_members
from mecmodels.cochannel.power.costs import control_powers


def random_network(seed, users=6, stations=3, bands=2, required=False):
    random = np.random.default_rng(seed)
    snr = 10 ** random.normal(0.8, random.choice([0.3, 1.2]), (users, stations, bands))
    if random.random() < 0.6:
        snr[:] = snr[:, :, :1]
    bounded = random.random() < 0.25
    pays = (random.random(users) < 0.7) | bounded
    return Network.build(
        snr,
        pays * random.uniform(0.1, 0.5, users) * (random.random(users) < 0.85),
        pays * random.uniform(0, 0.5, users) * (random.random(users) < 0.85),
        min_sinr=~pays * random.uniform(0.2, 2, users),
        full_power_interference=bounded,
        reward=0.0 if required else random.uniform(0.8, 1.2, users),
        required=required,
        load=random.uniform(0, 1, users) if random.random() < 0.5 else 1.0,
        congestion=random.choice([0, 0.03, 0.2]),
    )


@cache
def solved(seed):
    """A network and its optimum, over every grid. Each pattern's cost is computed once, and looked up."""
    required = seed % 3 == 0
    network = random_network(seed, users=5 if required else 6, required=required)
    grids, patterns, pattern_of_band = _every_grid(network.users, required)
    radio_cost = 0
    for band, kind in enumerate(network.kind_of_band):
        costs = control_powers(network.radio, np.full(len(patterns), kind), patterns).upper
        radio_cost = radio_cost + costs[pattern_of_band[:, band]]
    reward = of_members(network.reward, grids).sum(axis=(1, 2))
    congestion = of_members(network.load, grids).sum(axis=1) ** 2 @ network.congestion
    return network, (reward - congestion - radio_cost).max()


@cache
def _every_grid(users, required):
    grids = np.concatenate(list(all_grids(random_network(0, users, required=required))))
    patterns, pattern_of_band = np.unique(np.concatenate(grids), axis=0, return_inverse=True)
    return grids, patterns, pattern_of_band.reshape(len(grids), -1)
