import itertools
import math

import numpy as np
import pytest

from mecmodels.problems.harvesting.allocation.device import EITHER, OFF, ON
from mecmodels.problems.harvesting.allocation.response import Scratch, best_response, shares_at_rate
from mecmodels.problems.harvesting.exact.subproblems import groups
from mecmodels.problems.harvesting.exact.subproblems.box import Box
from mecmodels.problems.harvesting.exact.subproblems.group_bound import FREE, IN, OUT, Knapsack, relax
from tests.problems.harvesting.cases import random_pricing_problem

TOLERANCE = 1e-4
SCRATCH = Scratch.for_up_to(64)


def odd_pricing_problem(random, subcarriers):
    """With the limits that branching sets, and with ties among gains and among prices."""
    device, subproblem, snr = random_pricing_problem(random, subcarriers)
    subproblem = subproblem._replace(
        min_offload=random.choice([0, 0, 0.2]),
        max_offload=random.choice([1, 1, 0.5]),
        cpu=int(random.choice([EITHER, EITHER, OFF, ON])),
    )
    if random.random() < 0.3:
        snr = np.sort(random.choice(snr[:3], subcarriers))[::-1].copy()
    if random.random() < 0.3:
        return device, subproblem, snr, random.choice([0, 0.002, 0.01, 0.05], subcarriers)
    return (
        device,
        subproblem,
        snr,
        10 ** random.uniform(-3, -1) * np.log1p(snr) * random.uniform(1, 1.3, subcarriers),
    )


def priced_value(device, subproblem, snr, prices, group):
    response = best_response(device, subproblem, snr[group], math.inf, TOLERANCE, SCRATCH)
    return response.value + prices[group].sum()


def least_over_all_groups(*problem):
    every_group = itertools.product([False, True], repeat=len(problem[-1]))
    return min(priced_value(*problem, np.array(group)) for group in every_group)


def test_the_search_finds_the_best_of_all_groups():
    random = np.random.default_rng(0)
    search = groups.GroupSearch(7, SCRATCH)
    for _ in range(100):
        problem = odd_pricing_problem(random, subcarriers=7)
        least = least_over_all_groups(*problem)
        choice = search.best_group(*problem, cutoff=math.inf, tolerance=TOLERANCE)
        assert least - 3 * TOLERANCE <= choice.bound <= least + 1e-12
        if least < math.inf:
            assert priced_value(*problem, choice.group) <= least + 3 * TOLERANCE
            # With a cutoff below all groups, no solved group can hide a bound that is too high.
            assert (
                search.best_group(*problem, cutoff=least - 0.01, tolerance=TOLERANCE).bound <= least + 1e-12
            )


def test_a_search_that_runs_out_of_nodes_keeps_a_valid_bound(monkeypatch):
    random = np.random.default_rng(1)
    whole = groups.GroupSearch(64, SCRATCH)
    monkeypatch.setattr(groups, "_MOST_STATES", 0)
    cut_short = groups.GroupSearch(64, SCRATCH)
    shortfalls = []
    for _ in range(20):
        problem = odd_pricing_problem(random, subcarriers=64)
        best = whole.best_group(*problem, cutoff=math.inf, tolerance=TOLERANCE)
        if best.group is not None:
            bound = cut_short.best_group(*problem, cutoff=math.inf, tolerance=TOLERANCE).bound
            shortfalls.append(priced_value(*problem, best.group) - bound)
    assert min(shortfalls) >= -1e-12 and max(shortfalls) > 10 * TOLERANCE


@pytest.mark.parametrize("width", [1.001, 1.1, 3])
def test_no_powers_in_a_box_beat_its_bound(width):
    random = np.random.default_rng(2)
    for _ in range(500):
        device, subproblem, snr, prices = odd_pricing_problem(random, subcarriers=4)
        level = 1 / snr[0] + 10 ** random.uniform(-2, 0.5)
        powers = np.clip(level - 1 / snr, 0, 1) * np.append(1, random.integers(2, size=3))
        rate, power = np.log1p(snr * powers).sum(), powers.sum()
        lowest_rate, lowest_per_nat = np.array([rate, power / rate]) / width ** random.random(2)
        box = Box(lowest_rate, lowest_rate * width, lowest_per_nat, lowest_per_nat * width)
        state = np.where(random.random(4) < 0.5, FREE, np.where(powers > 0, IN, OUT)).astype(np.int8)
        knapsack = Knapsack.for_up_to(4)._replace(snr=snr, price=prices)
        value = shares_at_rate(device, subproblem, rate, power).value + prices[powers > 0].sum()
        relaxed = relax(device, subproblem, knapsack, state, box, random.normal(), value + 1e-9)
        assert relaxed.bound <= value + 1e-12
