"""The methods' results on the odd instances, computed once for all the tests that judge them."""

from functools import cache

import mecmodels as mec
from tests.support.harvesting_reference import reference_result
from tests.support.limits import AMPLE_SECONDS
from tests.support.odd_instances import FAMILIES

SEEDS = range(40)
SEEDS_THAT_MODEL_PROVES = {
    "jtora": (1, 3, 11),
    "ultra-dense": (1, 3, 8),
    "io-interference": range(6),
    "cpu-scheduling": range(6),
    "cloudlet": (2, 7, 21),
    "harvesting-slot": (1, 3, 4),
    "harvesting": (19, 30, 31),
}
"""Each takes a fraction of a second, whatever the solver's seed. Many others take far longer."""


@cache
def odd(problem, seed):
    return FAMILIES[problem](seed)


@cache
def solved(problem, seed, method):
    return mec.solve(odd(problem, seed), method, time_limit=1 if method == "model" else None)


@cache
def reference(problem, seed):
    """Harvesting has nothing to enumerate, so it has a search of its own that shares no code with `exact`."""
    if problem.startswith("harvesting"):
        return reference_result(odd(problem, seed))
    return solved(problem, seed, "enumerate")


def size_of(result):
    return result.metrics.get("gap_unit", abs(result.objective))


@cache
def proofs_by_model(problem):
    """With no start, so that the solutions are the solver's own too."""
    return [
        (
            odd(problem, seed),
            mec.solve(odd(problem, seed), "model", start=False, time_limit=AMPLE_SECONDS),
            reference(problem, seed),
        )
        for seed in SEEDS_THAT_MODEL_PROVES[problem]
    ]


def runs(problem, method):
    """The method's results on the odd instances that it applies to.

    `model` is slow, so it gets a few that it proves, and a few on which it may be stopped anywhere.
    """
    if method == "model":
        yield from proofs_by_model(problem)
    for seed in SEEDS[:3] if method == "model" else SEEDS:
        try:
            result = solved(problem, seed, method)
        except mec.NotApplicable:
            continue
        yield odd(problem, seed), result, reference(problem, seed)


def feasible_instances(problem):
    pairs = ((odd(problem, seed), reference(problem, seed)) for seed in SEEDS)
    return [(instance, truth) for instance, truth in pairs if truth.status != "infeasible"]
