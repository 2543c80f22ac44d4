import numpy as np
import pytest

from mecmodels.cochannel.clusters.bound import ClusterBound
from mecmodels.cochannel.clusters.partition import partition
from mecmodels.cochannel.enumeration import enumerate_grids
from mecmodels.cochannel.incumbent import Incumbent
from mecmodels.cochannel.links import Links
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.proof.matching import matching_bound
from mecmodels.core.deadline import Deadline
from tests.cochannel.networks import solved
from tests.cochannel.proof.test_search import cold_search


def bound_with(network, incumbent, count):
    clusters = ClusterBound(network, Links.of(network), incumbent, Deadline(), threads=1)
    for _ in clusters.steps_with(count):
        pass
    return clusters.bound


@pytest.mark.parametrize("count", [3, 2], ids=["one station", "two stations"])
def test_the_bound_is_valid(count):
    better = 0
    for network, optimum in map(solved, range(30)):
        if optimum > -np.inf:
            bound = bound_with(network, cold_search(network, Deadline()).incumbent, count)
            assert optimum - 1e-10 <= bound < np.inf
            better += bound < matching_bound(network, Links.of(network))
    assert better > 5


def test_the_bound_is_close_where_no_interference_crosses_the_clusters():
    snr = np.random.default_rng(0).uniform(2, 30, (6, 4, 1))
    snr[:3, 2:] = snr[3:, :2] = 0
    network = Network.build(snr, np.ones(6), np.ones(6), reward=3.0)
    optimum, incumbent = enumerate_grids(network, Deadline()), Incumbent(network)
    incumbent.consider(optimum.grid)
    assert bound_with(network, incumbent, 2) == pytest.approx(optimum.bound, rel=2e-3)
    assert bound_with(network, incumbent, 4) > 1.05 * optimum.bound


def test_the_partition_keeps_tight_groups_together():
    random = np.random.default_rng(0)
    group = random.permutation(np.arange(12) % 4)
    coupling = (group[:, None] == group) + random.uniform(0, 0.2, (12, 12))
    np.fill_diagonal(coupling, 0)
    parts = partition(coupling + coupling.T, 4)
    assert sorted(part.tolist() for part in parts) == sorted(
        np.flatnonzero(group == g).tolist() for g in range(4)
    )
