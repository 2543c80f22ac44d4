"""Schedule the users as if each had a good subcarrier, match them to subcarriers, and improve."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment

from mecmodels.core.arrays import NONE
from mecmodels.core.deadline import Deadline
from mecmodels.core.subsets import members, singleton, subset_of
from mecmodels.problems.cloudlet.allocation import Cloudlet, Plan
from mecmodels.problems.cloudlet.allocation.jobs import as_jobs
from mecmodels.problems.cloudlet.heuristics.moves import NEIGHBOURHOODS
from mecmodels.problems.cloudlet.heuristics.regrouping import regrouped
from mecmodels.problems.cpu_scheduling.exact import search

_LEAST_GAIN = 1e-9


def good_plan(cloudlet: Cloudlet, deadline: Deadline) -> Plan:
    plans = [_improved(cloudlet, start, deadline) for start in starts(cloudlet, deadline)]
    return min(plans, key=cloudlet.energy, default={})


def starts(cloudlet: Cloudlet, deadline: Deadline) -> Iterator[Plan]:
    """First plans: schedule the users as if each had its best subcarrier, its best few, or all."""
    subcarriers = cloudlet.instance.subcarriers
    best_first = np.argsort(-cloudlet.instance.gain_to_noise)
    orders: list[list[int]] = []
    for size in sorted({1, subcarriers, *(few for few in (subcarriers // 8, subcarriers // 4) if few >= 4)}):
        if deadline.expired():
            return
        jobs = as_jobs(cloudlet, [subset_of(ranked[:size]) for ranked in best_first])
        schedule = search(jobs, deadline, gap=1e-3, passes=3).solution
        order = schedule["order"].tolist() if schedule else []
        if order and order not in orders:
            orders.append(order)
            matched = _matched(cloudlet, order)
            yield _with_best_groups(
                cloudlet, order if len(order) <= subcarriers else list(matched), matched, deadline
            )


def _with_best_groups(cloudlet: Cloudlet, order: list[int], plan: Plan, deadline: Deadline) -> Plan:
    """The plan, or a better one for the users of `order` that starts from its groups."""
    owner = np.full(cloudlet.instance.subcarriers, NONE)
    for user, group in plan.items():
        owner[members(group)] = user
    return min(plan, regrouped(cloudlet, order, owner, deadline), key=cloudlet.energy)


def _matched(cloudlet: Cloudlet, order: list[int]) -> Plan:
    """Give the users one subcarrier each, as far as that saves energy."""
    limits = zip(order, cloudlet.upload_limits(order), strict=True)
    energy = [cloudlet.uploads.on_each_subcarrier(user, limit) for user, limit in limits]
    saving = np.maximum(0, cloudlet.instance.local_energy_j[order, None] - energy)
    places, subcarriers = linear_sum_assignment(saving, maximize=True)
    return {
        order[place]: singleton(int(subcarrier))
        for place, subcarrier in zip(places, subcarriers, strict=True)
        if saving[place, subcarrier] > 0
    }


def _improved(cloudlet: Cloudlet, plan: Plan, deadline: Deadline) -> Plan:
    """Variable neighbourhood descent: take the best move of the first neighbourhood that has an improving one."""
    least = cloudlet.energy(plan)
    neighbourhood = 0
    while neighbourhood < len(NEIGHBOURHOODS):
        centre = plan
        for neighbour in NEIGHBOURHOODS[neighbourhood](cloudlet, centre):
            if deadline.expired():
                return plan
            energy = cloudlet.energy(neighbour)
            if energy < least * (1 - _LEAST_GAIN):
                plan = neighbour
                least = energy
        if plan is centre:
            neighbourhood += 1
        else:
            plan = _with_best_groups(cloudlet, list(plan), plan, deadline)
            least, neighbourhood = cloudlet.energy(plan), 0
    return plan
