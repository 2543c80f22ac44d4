"""The linear constraints on a region's plans that the bound prices, beside those of the subcarriers.

See "The master problem" in `docs/proofs/cloudlet.md`.
"""

from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.problems.cloudlet.allocation import Cloudlet
from mecmodels.problems.cloudlet.exact.priced.columns import Columns
from mecmodels.problems.cloudlet.exact.priced.regions import TIME_MARGIN, Region
from mecmodels.problems.cloudlet.instance import CloudletInstance

_MOST_HORIZONS = 64


class Rows(NamedTuple):
    """Each row is a sum over the offloaded users, and is at most its `capacity`.

    A user adds its `per_user`, its place's `per_place`, and its place's coefficients of four times: its run time,
    its deadline, its upload's duration, and when the CPU has ended all jobs up to its own.
    """

    per_user: Floats
    """[user, row]; the next five are [place, row]."""
    per_place: Floats
    per_run: Floats
    per_deadline: Floats
    per_upload: Floats
    """Never negative."""
    per_finish: Floats
    capacity: Floats

    def usage(self, instance: CloudletInstance, columns: Columns) -> Floats:
        """[column, row], without the finish times."""
        user, place = columns.user, columns.place
        usage = self.per_user[user] + self.per_place[place]
        usage += instance.run_s[user, None] * self.per_run[place]
        usage += instance.deadline_s[user, None] * self.per_deadline[place]
        return np.asarray(usage + columns.seconds[:, None] * self.per_upload[place])

    def job_prices(self, instance: CloudletInstance, prices: Floats) -> Floats:
        """[user, place]: what a job pays at the rows' prices, whatever its upload."""
        paid = (self.per_user @ prices)[:, None] + self.per_place @ prices
        paid += np.outer(instance.run_s, self.per_run @ prices)
        return np.asarray(paid + np.outer(instance.deadline_s, self.per_deadline @ prices))


def rows_of(cloudlet: Cloudlet, region: Region, limits: Floats, fastest_s: float) -> Rows:
    blocks = [_count(region), _quotas(cloudlet, region)]
    if not cloudlet.unlimited_cpu:
        blocks.append(_work_due(cloudlet, region, limits, fastest_s))
    if region.ordered:
        blocks += _sequence(cloudlet, region)
    return Rows(*(np.concatenate(parts, axis=-1) for parts in zip(*blocks, strict=True)))


def _zeros(region: Region, rows: int) -> Rows:
    users, places = region.may_run.shape
    per_place, per_run, per_deadline, per_upload, per_finish = np.zeros((5, places, rows))
    return Rows(
        np.zeros((users, rows)), per_place, per_run, per_deadline, per_upload, per_finish, np.zeros(rows)
    )


def _count(region: Region) -> Rows:
    """Enough users offload, and no place has too many."""
    places = region.may_run.shape[1]
    rows = _zeros(region, 1 + places)
    rows.per_place[:, 0], rows.capacity[0] = -1, -region.fewest
    rows.per_place[:, 1:], rows.capacity[1:] = np.eye(places), 1 if region.ordered else region.most
    return rows


def _quotas(cloudlet: Cloudlet, region: Region) -> Rows:
    rows = _zeros(region, len(region.quotas))
    for row, quota in enumerate(region.quotas):
        sign = 1 if quota.at_most else -1
        rows.per_user[cloudlet.instance.deadline_s <= quota.horizon, row] = sign
        rows.capacity[row] = sign * quota.users
    return rows


def _work_due(cloudlet: Cloudlet, region: Region, limits: Floats, fastest_s: float) -> Rows:
    """The jobs that are due by a deadline fit between the first upload and it. Each row is a share of its deadline."""
    instance = cloudlet.instance
    due = instance.deadline_s * (1 + 2 * TIME_MARGIN)
    horizons = np.unique(due[region.may_run.any(axis=1)])[::-1]
    horizons = horizons[:: 1 + len(horizons) // _MOST_HORIZONS]
    rows = _zeros(region, len(horizons))
    rows.per_user[:] = instance.run_s[:, None] * (due[:, None] <= horizons) / horizons
    rows.capacity[:] = np.maximum(0, 1 - fastest_s / horizons)
    if region.ordered and instance.queueing == "release":
        after_first = horizons >= limits[:, 0].max()  # So the row holds even if no job is due by then.
        rows.per_upload[0, after_first] = 1 / horizons[after_first]
        rows.capacity[after_first] = 1
    return rows


def _sequence(cloudlet: Cloudlet, region: Region) -> list[Rows]:
    """The timing rule, with a row for each place, in units of a typical deadline."""
    own = np.eye(region.most) / np.median(cloudlet.instance.deadline_s)
    previous = np.eye(region.most, k=1) @ own
    zeros = _zeros(region, region.most)
    after_previous = zeros._replace(per_run=own, per_finish=previous - own)
    in_time = zeros._replace(per_finish=own, per_deadline=-(1 + 2 * TIME_MARGIN) * own)
    if cloudlet.instance.queueing == "additive":
        return [after_previous, in_time._replace(per_upload=own)]
    after_upload = zeros._replace(per_upload=own, per_run=own, per_finish=-own)
    return [after_previous, after_upload, in_time]
