"""A deadline of zero, or before its job can end, is ordinary data."""

import itertools

import numpy as np
import pytest

import mecmodels as mec
from tests.problems.cpu_scheduling.cases import jobs

EXACT = [
    ("exact", {}),
    ("enumerate", {}),
    ("model", {"formulation": "occurrence"}),
    ("model", {"formulation": "disjunctive"}),
]


def best_of_all_orders(upload, run, deadline, saving, timing):
    def is_on_time(order):
        clock = 0
        for job in order:
            clock = (max(clock, upload[job]) if timing == "release" else clock) + run[job]
            if clock + (upload[job] if timing == "additive" else 0) > deadline[job]:
                return False
        return True

    orders = (
        order for size in range(len(run) + 1) for order in itertools.permutations(range(len(run)), size)
    )
    return max(saving[list(order)].sum() for order in orders if is_on_time(order))


def test_a_job_due_at_zero_is_left_out():
    result = mec.solve(jobs(0, [0.02, 0.03, 0.01], [0, 0.04, 0.05], [5, 2, 1]))
    assert (result.status, result.objective) == ("optimal", 3)


@pytest.mark.parametrize("timing", ["release", "additive"])
@pytest.mark.parametrize("seed", range(12))
def test_every_method_agrees_with_all_orders(seed, timing):
    random = np.random.default_rng(seed)
    upload, run = random.integers(0, 2, 5), random.integers(0, 3, 5)
    # With the first seeds, no deadline is after zero.
    deadline = random.integers(-1, 1 + seed // 2, 5) * random.integers(0, 3, 5)
    data = upload, run, deadline, random.integers(1, 9, 5)
    instance, optimum = jobs(*data, timing=timing), best_of_all_orders(*data, timing)
    for method, options in EXACT:
        result = mec.solve(instance, method, **options)
        assert (result.status, result.objective) == ("optimal", optimum)
    for method in ("fast", "dp", "dp-as-printed") if timing == "release" else ("fast",):
        assert mec.solve(instance, method).objective <= optimum
