import numpy as np
import pytest

from mecmodels.cochannel.enumeration import enumerate_grids
from mecmodels.cochannel.links import Links
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.proof.matching import matching_bound
from mecmodels.core.deadline import Deadline
from tests.cochannel.networks import solved


def test_the_matching_bound_is_valid_and_exact_without_interference():
    for network, optimum in map(solved, range(30)):
        if optimum > -np.inf:
            assert matching_bound(network, Links.of(network)) >= optimum - 1e-12
    alone = Network.build(
        np.random.default_rng(0).uniform(1, 9, (5, 1, 3)), np.ones(5), np.ones(5), reward=2.0
    )
    assert matching_bound(alone, Links.of(alone)) == pytest.approx(enumerate_grids(alone, Deadline()).bound)
