import pytest

from mecmodels.cochannel.enumeration import all_grids, count_grids, enumerate_grids
from mecmodels.cochannel.power.costs import grid_value
from mecmodels.core.deadline import Deadline
from tests.cochannel.networks import random_network, solved


@pytest.mark.parametrize(("required", "count"), [(False, 1 + 12 + 36 + 24), (True, 24)])
def test_enumeration_visits_each_grid_once(required, count):
    network = random_network(0, users=3, stations=2, required=required)
    grids = [grid.tobytes() for batch in all_grids(network) for grid in batch]
    assert len(grids) == len(set(grids)) == count_grids(network) == count


@pytest.mark.parametrize("seed", range(6))
def test_enumeration_finds_and_bounds_the_optimum(seed):
    network, optimum = solved(seed)
    grid, bound = enumerate_grids(network, Deadline())
    assert (grid_value(network, grid), bound) == pytest.approx((optimum, optimum), rel=1e-9)
