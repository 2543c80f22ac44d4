"""Local search on who owns which subcarrier, for a given running order."""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.core.subsets import subset_of
from mecmodels.kernels.jit import kernel
from mecmodels.kernels.records import Records, record_type, zeroed
from mecmodels.problems.cloudlet.allocation import Cloudlet, Plan
from mecmodels.problems.cloudlet.allocation.uploads import Sender, cheapest_upload

_JOB = record_type(**dict.fromkeys(Sender._fields, float), limit=float, cost=float)
_LEAST_GAIN = 1e-9


class _Deal(NamedTuple):
    jobs: Records
    """By place in the order."""
    gain: Floats
    """[place, subcarrier]"""
    best_first: Ints
    """[place, rank]: its subcarriers by falling gain."""
    holder: Ints
    """[subcarrier]: its owner's place."""
    penalty: float
    """More than any useful upload's energy."""
    group_gains: Floats
    """Scratch."""


def regrouped(cloudlet: Cloudlet, order: list[int], owner: Ints, deadline: Deadline) -> Plan:
    """Move and exchange subcarriers while that helps. Users who are still late, or lose by offloading, go local."""
    while order:
        owner = _descend(cloudlet, order, owner, deadline)
        plan = {user: subset_of(np.flatnonzero(owner == user)) for user in order}
        losers = [
            user
            for user, limit in zip(order, cloudlet.upload_limits(order), strict=True)
            if not cloudlet.uploads.cheapest(user, plan[user], limit).energy < cloudlet.local_energy[user]
        ]
        if not losers or deadline.expired():
            return {user: group for user, group in plan.items() if user not in losers}
        leaving = min(losers, key=cloudlet.local_energy.__getitem__)
        order = [user for user in order if user != leaving]
    return {}


def _descend(cloudlet: Cloudlet, order: list[int], owner: Ints, deadline: Deadline) -> Ints:
    jobs = zeroed(len(order), _JOB)
    for place, (user, limit) in enumerate(zip(order, cloudlet.upload_limits(order), strict=True)):
        jobs[place] = (*cloudlet.uploads.senders[user], limit, 0.0)
    gain = cloudlet.instance.gain_to_noise[order]
    owned = owner == np.array(order)[:, None]  # [place, subcarrier]
    best_first = np.argsort(-gain)
    keenest = best_first.argsort().argmin(axis=0)  # [subcarrier]: the place that ranks it highest.
    holder = np.where(owned.any(axis=0), owned.argmax(axis=0), keenest)
    deal = _Deal(jobs, gain, best_first, holder, sum(cloudlet.local_energy), np.empty(len(owner)))
    _set_costs(deal)
    subcarrier = unimproved = 0
    while unimproved < len(owner) and not deadline.expired():
        unimproved = 0 if _improve(deal, subcarrier) else unimproved + 1
        subcarrier = (subcarrier + 1) % len(owner)
    return np.asarray(np.take(order, holder))


@kernel
def _cost(deal: _Deal, place: int) -> float:
    """The upload's energy or, if it is late, a penalty that grows with its lateness."""
    size = 0
    for subcarrier in deal.best_first[place]:
        if deal.holder[subcarrier] == place and deal.gain[place, subcarrier] > 0:
            deal.group_gains[size] = deal.gain[place, subcarrier]
            size += 1
    job = deal.jobs[place]
    sender = Sender(job.nat_seconds, job.max_power, job.circuit_power, job.grace_s)
    energy, seconds, _ = cheapest_upload(deal.group_gains[:size], sender, job.limit)
    if energy < math.inf:
        return energy
    cost: float = deal.penalty * (4 if seconds == math.inf else 2 - job.limit / seconds)
    return cost


@kernel
def _set_costs(deal: _Deal) -> None:
    for place in range(len(deal.jobs)):
        deal.jobs[place].cost = _cost(deal, place)


@kernel
def _improve(deal: _Deal, subcarrier: int) -> bool:
    """Make the best move that gives the subcarrier away, for nothing or for another. False if none helps."""
    jobs, holder = deal.jobs, deal.holder
    giver = holder[subcarrier]
    best_gain, best_taker, best_returned = 0.0, giver, NONE
    for taker in range(len(jobs)):
        if taker == giver:
            continue
        before = (jobs[giver].cost + jobs[taker].cost) * (1 - _LEAST_GAIN)
        holder[subcarrier] = taker
        for returned in (NONE, _best_return(deal, giver, taker, subcarrier)):
            if returned != NONE:
                holder[returned] = giver
            gain = before - _cost(deal, giver) - _cost(deal, taker)
            if gain > best_gain:
                best_gain, best_taker, best_returned = gain, taker, returned
            if returned != NONE:
                holder[returned] = taker
    holder[subcarrier] = best_taker
    if best_returned != NONE:
        holder[best_returned] = giver
    jobs[giver].cost, jobs[best_taker].cost = _cost(deal, giver), _cost(deal, best_taker)
    return bool(best_taker != giver)


@kernel
def _best_return(deal: _Deal, giver: int, taker: int, given: int) -> int:
    """Of the taker's other subcarriers, that whose gain for the giver is the greatest multiple of its own."""
    best, highest = NONE, 0.0
    for subcarrier in range(len(deal.holder)):
        if deal.holder[subcarrier] == taker and subcarrier != given:
            ratio = deal.gain[giver, subcarrier] / deal.gain[taker, subcarrier]
            if ratio > highest:
                best, highest = subcarrier, ratio
    return best
