"""What a node of the search allows, and the upload limits that follow. See "Regions" in `docs/proofs/cloudlet.md`."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Bools, Floats
from mecmodels.problems.cloudlet.allocation import Cloudlet

TIME_MARGIN = 1e-11
"""The share of a deadline that covers the lenience of uploads, and the rounding of sums of run times."""


class Quota(NamedTuple):
    """At most, or else at least, so many of the `users` who are due by `horizon` offload."""

    horizon: float
    users: int
    at_most: bool


@dataclass(frozen=True)
class Region:
    """A set of plans. A *place* is a position in the running order or, if it is not `ordered`, all of them."""

    fewest: int
    most: int
    """The range of the number of offloaded users. It is a single number if the region is `ordered`."""
    ordered: bool
    may_be_local: Bools
    """[user]"""
    may_run: Bools
    """[user, place]"""
    may_own: Bools
    """[user, subcarrier]"""
    quotas: tuple[Quota, ...] = ()

    @classmethod
    def everything(cls, cloudlet: Cloudlet) -> "Region":
        users, subcarriers = cloudlet.instance.gain_to_noise.shape
        may_own = cloudlet.instance.gain_to_noise > 0
        may_run = np.reshape(may_own.any(axis=1), (users, 1))
        return cls(0, min(users, subcarriers), False, np.ones(users, bool), may_run, may_own)

    def in_order(self, count: int) -> "Region":
        """The plans of an unordered region in which `count` users offload, from 1 up."""
        return replace(
            self, fewest=count, most=count, ordered=True, may_run=self.may_run.repeat(count, axis=1)
        )


def upload_limits(cloudlet: Cloudlet, region: Region, fastest_s: float) -> Floats:
    """[user, place]: no plan of the region leaves the upload more time. Not positive if it cannot be there."""
    instance = cloudlet.instance
    run, due = instance.run_s, instance.deadline_s * (1 + TIME_MARGIN)
    if not region.ordered:
        limits = (due - run)[:, None]
    elif instance.queueing == "additive":
        limits = (due - run)[:, None] - _least_work_ahead(region, run)
    else:
        can_end_in_time = fastest_s + _least_work_ahead(region, run) <= (due - run)[:, None]
        limits = _latest_starts(replace(region, may_run=region.may_run & can_end_in_time), run, due)
    return np.where(region.may_run, limits, 0.0)


def _least_work_ahead(region: Region, run: Floats) -> Floats:
    """[user, place]: a lower bound on the run times of the jobs before it. Infinite if they cannot be found."""
    required = ~region.may_be_local
    least = np.full(region.may_run.shape, np.inf)
    for place in range(region.most):
        before = region.may_run[:, :place].any(axis=1)
        forced = required & ~region.may_run[:, place:].any(axis=1)
        others, missing = np.sort(run[before & ~forced]), place - forced.sum()
        if not 0 <= missing <= len(others):
            continue
        # Or: all that is required, less the job itself and the most that can come behind it.
        longest_first = -np.sort(-run[required & region.may_run[:, place + 1 :].any(axis=1)])
        behind = longest_first[: region.most - place - 1].sum()
        left_over = run[required].sum() * (1 - TIME_MARGIN) - behind - run * required
        least[:, place] = np.maximum(run[forced].sum() + others[:missing].sum(), left_over)
    return least


def _latest_starts(region: Region, run: Floats, due: Floats) -> Floats:
    """[user, place], backwards from the deadlines."""
    required = ~region.may_be_local
    work_due = run[required] * (due[required] <= due[required, None])  # [whose deadline, required user]
    starts = np.zeros(region.may_run.shape)
    next_start = np.inf
    for place in reversed(range(region.most)):
        # Of the jobs that are required by a deadline, at most `place` have run before.
        may_be_done = region.may_run[required, :place].any(axis=1)
        longest_first = -np.sort(-work_due[:, may_be_done], axis=1)
        work_left = longest_first[:, place:].sum(axis=1) + work_due[:, ~may_be_done].sum(axis=1)
        by_required = (due[required] - work_left)[work_left > 0].min(initial=np.inf)
        latest = np.minimum(np.minimum(next_start, due) - run, by_required)
        starts[:, place] = np.where(region.may_run[:, place], latest, 0)
        next_start = starts[:, place].max()
    return starts
