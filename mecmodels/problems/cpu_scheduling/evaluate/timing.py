"""The paper's two timing rules, and the rounding error that `cpu-scheduling` forgives."""

import numpy as np

from mecmodels.core.arrays import Floats, Ints
from mecmodels.core.errors import NotApplicable
from mecmodels.problems.cpu_scheduling.evaluate.clock import ZERO, Times, before, plus
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance, Timing

_WHOLE = 2.0**53
"""Doubles hold every whole number below this."""


def forgiving(instance: CpuSchedulingInstance) -> tuple[Floats, Floats, Times]:
    """The releases, run times and due times by which the evaluator and every method judge.

    Under `additive`, every job is released at 0, and is due earlier by its upload.
    See "What counts as on time" in `docs/cpu-scheduling.md`.
    """
    upload, run, deadline = instance.upload_s, instance.run_s, instance.deadline_s

    # A sum of run times rounds once for each that is not whole, in proportion to the sum and not to the clock.
    inexact = np.count_nonzero((run != np.floor(run)) | (run >= _WHOLE))
    shorter = run * (1 - inexact * np.finfo(float).eps)

    # A job due at upload + run fills just its window, or a chain of such jobs would gather their roundings.
    fills_window = (upload + run == deadline) & (upload < deadline)
    shorter = np.where(fills_window, np.minimum(shorter, deadline - upload), shorter)

    # Readings of the clock round in their last place. Half a unit at most keeps whole numbers exact.
    grace = np.minimum(2 * np.spacing(deadline), np.where(deadline < _WHOLE, 0.5, np.inf))
    due = plus(deadline, grace)
    if instance.timing == "release":
        return upload, shorter, due
    return np.zeros(instance.jobs), shorter, plus(due, -upload)


def finish_times(order: Ints, upload: Floats, run: Floats, timing: Timing) -> Times:
    """When each job ends; 0 if it is not in `order`. A job that is listed twice runs at its first place."""
    _, first_places = np.unique(order, return_index=True)
    jobs = order[np.sort(first_places)]
    finish = np.zeros(len(run), dtype=complex)
    if timing == "release":
        finish[jobs] = _run_in_turn(upload[jobs], run[jobs])
    else:
        finish[jobs] = plus(_run_in_turn(np.zeros(len(jobs)), run[jobs]), upload[jobs])
    return finish


def require_release(timing: Timing, method: str) -> None:
    if timing != "release":
        raise NotApplicable(f"{method} is for the timing 'release' only")


def _run_in_turn(releases: Floats, runs: Floats) -> Times:
    """When each job ends, if it starts once it is released and the one before has ended."""
    ends = []
    busy_until = ZERO
    for release, run in zip(releases.tolist(), runs.tolist(), strict=True):
        start = release if before(busy_until, release) else busy_until
        busy_until = plus(start, run)
        ends.append(busy_until)
    return np.array(ends, dtype=complex)
