from itertools import combinations

import numpy as np
import pytest

import mecmodels as mec
from mecmodels.cochannel.master.solution import DualPrices
from mecmodels.cochannel.master.user_sets import UserSetPricer
from mecmodels.cochannel.network import Network
from tests.cochannel.networks import random_network


@pytest.mark.parametrize("seed", range(30))
def test_each_stations_best_set_is_the_enumerated_one(seed):
    network, random = random_network(seed, users=8, bands=3), np.random.default_rng(seed)
    useful = random.random((network.kinds, 8, 3)) < 0.7
    prices = DualPrices(
        np.zeros(8), random.normal(0, 0.1, 3), random.random(3), random.uniform(0, 0.2, (8, 3))
    )
    earning = prices.station_charge(network)
    columns, profit = UserSetPricer(network, useful).best_columns(prices)
    for station, congestion in enumerate(network.congestion):

        def profit_of(users, station=station, congestion=congestion):
            return earning[users, station].sum() - congestion * network.load[users].sum() ** 2

        candidates = np.flatnonzero(useful[:, :, station].any(axis=0))
        best = max(profit_of(list(users)) for size in range(4) for users in combinations(candidates, size))
        members = columns.members[station]
        assert profit[station] == pytest.approx(best) == profit_of(members[members >= 0])


@pytest.mark.parametrize(("users", "optimum"), [(10, 8.054653), (15, 11.639127)])
def test_close_sites_with_slow_servers_and_unequal_loads(users, optimum):
    keys = {"fading": "none", "spacing_m": 100, "server_cpu_hz": 3e9, "cycles": 1e10, "input_bits": 1e5}
    result = mec.solve(
        mec.generate("jtora", "unequal", users=users, subbands=users, time_preference=0.5, **keys)
    )
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, abs=1e-6))


@pytest.mark.parametrize("congestion", [0, 1e-3, 0.02])
def test_the_best_set_is_found_among_far_more_users_than_bands(congestion):
    load = np.random.default_rng(0).uniform(0.2, 1, 80)
    network = Network.build(np.ones((80, 1, 8)), np.ones(80), np.ones(80), load=load, congestion=congestion)
    prices = DualPrices(np.zeros(80), np.ones(1), np.full(1, 0.2))
    columns, profit = UserSetPricer(network, np.ones((1, 80, 1), dtype=bool)).best_columns(prices)
    attained = columns.user_count + 0.2 * columns.load - network.congestion * columns.load**2
    assert profit == pytest.approx(attained, rel=1e-6)
