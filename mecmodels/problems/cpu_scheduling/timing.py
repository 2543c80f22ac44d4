"""The paper's two timing rules, and the rounding error that `cpu-scheduling` forgives."""

from typing import Literal

import numpy as np

from mecmodels.core.arrays import Floats, Ints
from mecmodels.core.errors import NotApplicable
from mecmodels.problems.cpu_scheduling.clock import Times, before, plus

Timing = Literal["release", "additive"]

_WHOLE = 2.0**53
"""Doubles hold every whole number below this."""


def forgiving(upload: Floats, run: Floats, deadline: Floats) -> tuple[Floats, Times]:
    """The run times and deadlines by which the evaluator and every method judge. See `docs/cpu-scheduling.md`."""
    # A sum of run times rounds once for each that is not whole, in proportion to the sum and not to the clock.
    inexact = np.count_nonzero((run != np.floor(run)) | (run >= _WHOLE))
    shorter = run * (1 - inexact * np.finfo(float).eps)
    # A job due at upload + run fills just its window, or a chain of such jobs would gather their roundings.
    fills = (upload + run == deadline) & (upload < deadline)
    # Readings of the clock round in their last place. Half a unit at most keeps whole numbers exact.
    grace = np.minimum(2 * np.spacing(deadline), np.where(deadline < _WHOLE, 0.5, np.inf))
    return np.where(fills, np.minimum(shorter, deadline - upload), shorter), plus(deadline, grace)


def finish_times(order: Ints, upload: Floats, run: Floats, timing: Timing) -> Times:
    """When each job ends; 0 if it is not in `order`."""
    jobs = order[np.sort(np.unique(order, return_index=True)[1])]
    releases = upload[jobs] if timing == "release" else np.zeros(len(jobs))
    ends, busy_until = [], 0j
    for release, seconds in zip(releases.tolist(), run[jobs].tolist(), strict=True):
        ends.append(busy_until := plus(release if before(busy_until, release) else busy_until, seconds))
    finish = np.zeros(len(run), dtype=complex)
    finish[jobs] = ends if timing == "release" else plus(np.array(ends), upload[jobs])
    return finish


def require_release(timing: Timing, method: str) -> None:
    if timing != "release":
        raise NotApplicable(f"{method} is for the timing 'release' only")
