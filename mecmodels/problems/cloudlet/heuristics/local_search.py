"""Our heuristic: schedule the users as if each had a good subcarrier, match them to subcarriers, and improve."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment

from mecmodels.core.arrays import NONE
from mecmodels.core.deadline import Deadline
from mecmodels.core.problem import Outcome, Run
from mecmodels.core.subsets import members, singleton
from mecmodels.problems.cloudlet.allocation import Cloudlet, Plan
from mecmodels.problems.cloudlet.allocation.jobs import as_jobs
from mecmodels.problems.cloudlet.heuristics.moves import NEIGHBOURHOODS
from mecmodels.problems.cloudlet.heuristics.regrouping import regrouped
from mecmodels.problems.cloudlet.instance import CloudletInstance
from mecmodels.problems.cpu_scheduling.exact import search

_LEAST_GAIN = 1e-9


def fast(instance: CloudletInstance, run: Run) -> Outcome:
    cloudlet = Cloudlet(instance)
    return Outcome(cloudlet.solution(good_plan(cloudlet, run.deadline)))


def good_plan(cloudlet: Cloudlet, deadline: Deadline) -> Plan:
    plans = [_improved(cloudlet, start, deadline) for start in starts(cloudlet, deadline)]
    return min(plans, key=cloudlet.energy, default={})


def starts(cloudlet: Cloudlet, deadline: Deadline) -> Iterator[Plan]:
    """Two first plans: as if each user had its best subcarrier, and as if it had them all."""
    best_subcarrier = [singleton(j) for j in cloudlet.instance.gain_to_noise.argmax(axis=1).tolist()]
    all_subcarriers = [cloudlet.all_subcarriers] * cloudlet.instance.users
    for groups in (best_subcarrier, all_subcarriers):
        if not deadline.expired():
            yield _with_best_groups(cloudlet, _matched(cloudlet, groups, deadline), deadline)


def _with_best_groups(cloudlet: Cloudlet, plan: Plan, deadline: Deadline) -> Plan:
    owner = np.full(cloudlet.instance.subcarriers, NONE)
    for user, group in plan.items():
        owner[members(group)] = user
    return min(plan, regrouped(cloudlet, list(plan), owner, deadline), key=cloudlet.energy)


def _matched(cloudlet: Cloudlet, groups: list[int], deadline: Deadline) -> Plan:
    """Schedule the users as if they had these groups, then give each one subcarrier."""
    schedule = search(as_jobs(cloudlet, groups), deadline, gap=1e-3, passes=10).solution
    order = schedule["order"].tolist() if schedule else []
    saving = np.zeros((len(order), cloudlet.instance.subcarriers))
    for place, (user, limit) in enumerate(zip(order, cloudlet.upload_limits(order), strict=True)):
        if deadline.expired():
            break
        for subcarrier in range(cloudlet.instance.subcarriers):
            upload = cloudlet.uploads.cheapest(user, singleton(subcarrier), limit)
            saving[place, subcarrier] = max(0, cloudlet.local_energy[user] - upload.energy)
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
            plan = _with_best_groups(cloudlet, plan, deadline)
            least, neighbourhood = cloudlet.energy(plan), 0
    return plan
