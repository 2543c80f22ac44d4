"""The linear constraints on a region's plans that the bound prices, beside those of the subcarriers.

See "The master problem" in `docs/cloudlet.md`.
"""

from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Bools, Floats
from mecmodels.problems.cloudlet.allocation import Cloudlet
from mecmodels.problems.cloudlet.exact.priced.regions import TIME_MARGIN, Region


class Rows(NamedTuple):
    """Each row sums, over the offloaded users, `per_job` plus `per_second` times the upload's time, and over the
    places, `per_finish` times the time at which the CPU ends its job. The sum is at most `capacity`.
    """

    per_job: Floats
    """[user, place, row]"""
    per_second: Floats
    """[place, row]; never negative."""
    per_finish: Floats
    """[place, row]"""
    capacity: Floats
    """[row]"""


def rows_of(cloudlet: Cloudlet, region: Region, limits: Floats, fastest_s: float) -> Rows:
    blocks = [_count(region)]
    if not cloudlet.unlimited_cpu:
        blocks.append(_work_due(cloudlet, region, limits, fastest_s))
    if region.ordered:
        blocks += _sequence(cloudlet, region)
    return Rows(*(np.concatenate(parts, axis=-1) for parts in zip(*blocks, strict=True)))


def _zeros(region: Region, rows: int) -> Rows:
    users, places = region.may_run.shape
    return Rows(
        np.zeros((users, places, rows)), np.zeros((places, rows)), np.zeros((places, rows)), np.zeros(rows)
    )


def _count(region: Region) -> Rows:
    """Enough users offload, and no place has too many."""
    places = region.may_run.shape[1]
    rows = _zeros(region, 1 + places)
    rows.per_job[..., 0], rows.capacity[0] = -1, -region.fewest
    rows.per_job[..., 1:], rows.capacity[1:] = np.eye(places), 1 if region.ordered else region.most
    return rows


def _work_due(cloudlet: Cloudlet, region: Region, limits: Floats, fastest_s: float) -> Rows:
    """The jobs that are due by a deadline fit between the first upload and it. Each row is a share of its deadline."""
    instance = cloudlet.instance
    run, due = instance.run_s, instance.deadline_s * (1 + 2 * TIME_MARGIN)
    horizons = np.unique(due[region.may_run.any(axis=1)])
    rows = _zeros(region, len(horizons))
    rows.per_job[:] = (run[:, None] * (due[:, None] <= horizons) / horizons)[:, None]
    rows.capacity[:] = np.maximum(0, 1 - fastest_s / horizons)
    if region.ordered and instance.queueing == "release":
        after_first: Bools = horizons >= limits[:, 0].max()  # So the row holds even if no job is due by then.
        rows.per_second[0, after_first] = 1 / horizons[after_first]
        rows.capacity[after_first] = 1
    return rows


def _sequence(cloudlet: Cloudlet, region: Region) -> list[Rows]:
    """The timing rule, place by place, in units of a typical deadline."""
    instance = cloudlet.instance
    places = region.most
    own_place = np.eye(places) / np.median(instance.deadline_s)
    run = instance.run_s[:, None, None] * own_place
    due = instance.deadline_s[:, None, None] * (1 + 2 * TIME_MARGIN) * own_place
    nothing, zero = np.zeros((places, places)), np.zeros(places)
    previous_place = np.eye(places, k=1) @ own_place

    after_previous = Rows(
        per_job=run, per_second=nothing, per_finish=previous_place - own_place, capacity=zero
    )
    if instance.queueing == "additive":
        return [after_previous, Rows(per_job=-due, per_second=own_place, per_finish=own_place, capacity=zero)]
    after_upload = Rows(per_job=run, per_second=own_place, per_finish=-own_place, capacity=zero)
    in_time = Rows(per_job=-due, per_second=nothing, per_finish=own_place, capacity=zero)
    return [after_previous, after_upload, in_time]
