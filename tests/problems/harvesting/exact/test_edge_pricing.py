import numpy as np

import mecmodels as mec
from mecmodels.problems.harvesting.allocation.edge import Edge
from mecmodels.problems.harvesting.allocation.system import System
from mecmodels.problems.harvesting.exact.region import Region
from mecmodels.problems.harvesting.exact.subproblems.edge_pricing import cheapest_demand, demand_polygon


def test_no_shares_beat_the_cheapest_demand():
    random = np.random.default_rng(0)
    whole = Region.whole(System.of(mec.generate("harvesting-slot", devices=3)))
    for _ in range(100):
        edge = Edge(weight=random.uniform(0.1, 1, 3), load=random.random(3), max_utilisation=0.95)
        prices = random.uniform(0, 4, 2)
        least, most = random.uniform(0, 0.3, 3), random.uniform(0.3, 1, 3)
        region = whole.with_entry("min_offload", (0,), least).with_entry("max_offload", (0,), most)
        bound, _ = cheapest_demand(demand_polygon(edge, region, t=0), *prices)
        demands = [edge.demand(shares) for shares in random.uniform(least, most, (200, 3))]
        assert bound <= min(edge.cost(demand) - prices @ demand for demand in demands)
