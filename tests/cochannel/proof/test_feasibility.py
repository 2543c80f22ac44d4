import numpy as np

from mecmodels.cochannel.network import Network
from mecmodels.cochannel.proof.feasibility import serve_everyone
from mecmodels.core.deadline import Deadline


def test_congestion_is_a_cost_and_no_reason_for_infeasibility():
    ones = np.ones(1)
    network = Network.build(np.full((1, 1, 1), 10.0), ones, ones, required=True, load=1.0, congestion=2.0)
    feasibility = serve_everyone(network, Deadline())
    assert not feasibility.infeasible
    assert feasibility.grid.tolist() == [[0]]
