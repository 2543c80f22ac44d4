import pytest

from mecmodels.core.deadline import Deadline
from mecmodels.problems.harvesting.allocation.system import System
from mecmodels.problems.harvesting.exact.lp.columns import DeviceColumn
from mecmodels.problems.harvesting.exact.region import Region
from mecmodels.problems.harvesting.exact.subproblems.pricing import Pricing
from mecmodels.problems.harvesting.exact.tree import search
from tests.support.harvesting_reference import SEEDS, reference_result
from tests.support.odd_instances import FAMILIES


def root_bounds(system, gap_unit):
    """The Lagrangian bounds of some rounds of plain column generation."""
    pricing = Pricing(system, Region.whole(system))
    columns = [
        DeviceColumn(t, i, action)
        for t, decision in enumerate(system.drop_everything())
        for i, action in enumerate(decision)
    ]
    master = search.starting_master(pricing, columns, cost_unit=gap_unit or 1)
    for _ in range(12):
        _, prices = master.solve(Deadline())
        found = pricing.lagrangian_bound(prices, master.best_values(prices), 1e-4 * gap_unit, Deadline())
        master.add_device_columns(found.device_columns)
        master.add_edge_columns(found.edge_columns)
        yield found.bound + system.offset


@pytest.mark.parametrize("problem", ["harvesting-slot", "harvesting"])
def test_no_lagrangian_bound_exceeds_the_reference_and_most_come_close(problem):
    """The search caps its bound at the incumbent's value, which would hide a Lagrangian bound that is too high."""
    close = 0
    for seed in SEEDS:
        instance = FAMILIES[problem](seed)
        reference = reference_result(instance)
        gap_unit = reference.metrics.get("gap_unit", reference.objective)
        bound = max(root_bounds(System.of(instance), gap_unit))
        assert bound <= reference.objective + 1e-9 * gap_unit
        if bound >= reference.objective - 0.005 * gap_unit:
            close += 1
    assert close > len(SEEDS) / 2
