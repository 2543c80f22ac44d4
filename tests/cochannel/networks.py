"""Random networks that use everything the engine offers, with interference strong enough to matter."""

from dataclasses import replace

import numpy as np

from mecmodels.cochannel.enumeration import all_grids
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.patterns import Patterns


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


def every_pattern(network):
    one_band = replace(
        network, kind_of_band=np.zeros(1, dtype=int), required=np.zeros(network.users, dtype=bool)
    )
    users = np.concatenate(list(all_grids(one_band)))[:, 0]
    kinds = len(network.copies)
    return Patterns.priced(network, np.repeat(np.arange(kinds), len(users)), np.tile(users, (kinds, 1)))
