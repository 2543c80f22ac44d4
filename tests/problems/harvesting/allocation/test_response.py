import itertools
import math

import numpy as np
import pytest

import mecmodels as mec
from mecmodels.problems.harvesting.allocation.response import Scratch, best_response, shares_at_rate
from tests.problems.harvesting.cases import (
    plain,
    random_pricing_problem,
)


def test_rewarded_energy_goes_to_the_worse_subcarrier_alone():
    instance = plain([[100, 0.5]], battery_target_j=0, kappa=100)
    assert mec.solve(instance).solution.power_w == pytest.approx([0, 1], abs=1e-3)
    charged = mec.solve(instance.replace(battery_target_j=11)).solution.power_w
    assert charged[0] > charged[1]


def test_no_powers_on_a_grid_beat_the_bound_of_the_power_curve():
    random = np.random.default_rng(0)
    powers = np.array(list(itertools.product([0, 0.01, 0.03, 0.1, 0.2, 0.4, 0.6, 0.8, 1], repeat=2)))
    scratch = Scratch.for_up_to(2)
    for _ in range(100):
        device, subproblem, snr = random_pricing_problem(random, subcarriers=2)
        links = zip(np.log1p(powers * snr).sum(axis=1), powers.sum(axis=1), strict=True)
        on_grid = min(shares_at_rate(device, subproblem, rate, power).value for rate, power in links)
        for tolerance in (1e-4, 1.0):
            response = best_response(device, subproblem, snr, math.inf, tolerance, scratch)
            assert response.bound <= on_grid + 1e-12
            assert response.value <= on_grid + tolerance
