import itertools
import math

import numpy as np

from mecmodels.problems.harvesting.allocation.response import Scratch, best_response
from mecmodels.problems.harvesting.exact.groups import GroupScratch, best_count, best_group, ranks_in
from tests.problems.harvesting.cases import (
    random_pricing_problem,
)

TOLERANCE = 1e-4
SCRATCH = Scratch.for_up_to(4)


def priced_value(device, subproblem, snr, prices, ranks):
    response = best_response(device, subproblem, snr[ranks], math.inf, TOLERANCE, SCRATCH)
    return response.value + prices[ranks].sum()


def least_over_all_groups(device, subproblem, snr, prices):
    groups = (np.flatnonzero(held) for held in itertools.product([False, True], repeat=len(snr)))
    return min(priced_value(device, subproblem, snr, prices, ranks) for ranks in groups)


def test_the_inherited_bounds_prune_no_better_group():
    random = np.random.default_rng(0)
    for _ in range(100):
        device, subproblem, snr = random_pricing_problem(random, subcarriers=4)
        prices = random.choice([0, 0.01, 0.05, 0.3], 4)
        choice = best_group(
            device,
            subproblem,
            snr,
            prices,
            cutoff=math.inf,
            tolerance=TOLERANCE,
            scratch=GroupScratch.beside(SCRATCH),
        )
        least = least_over_all_groups(device, subproblem, snr, prices)
        assert least - 3 * TOLERANCE <= choice.bound <= least + 1e-12
        assert (
            priced_value(device, subproblem, snr, prices, ranks_in(choice.group, 4)) <= least + 3 * TOLERANCE
        )


def test_at_one_price_the_best_few_subcarriers_are_the_best_group():
    random = np.random.default_rng(0)
    for _ in range(100):
        device, subproblem, snr = random_pricing_problem(random, subcarriers=4)
        price = 0.05 if subproblem.energy_price >= 0 else 0.0
        choice = best_count(
            device, subproblem, snr, price, cutoff=math.inf, tolerance=TOLERANCE, scratch=SCRATCH
        )
        least = least_over_all_groups(device, subproblem, snr, np.full(4, price))
        assert least - 3 * TOLERANCE <= choice.bound <= least + 1e-12
