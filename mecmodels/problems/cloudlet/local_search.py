"""Our heuristic: schedule the users as if each had a good subcarrier, match them to subcarriers, and improve."""

import math
from collections.abc import Iterator
from itertools import combinations, permutations, takewhile

import numpy as np
from scipy.optimize import linear_sum_assignment

from mecmodels.core.deadline import Deadline
from mecmodels.core.evaluation import STRICT
from mecmodels.core.problem import Outcome, Run
from mecmodels.core.subsets import members
from mecmodels.problems.cloudlet.allocation import Cloudlet, Plan
from mecmodels.problems.cloudlet.instance import CloudletInstance
from mecmodels.problems.cpu_scheduling.exact import search
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance


def fast(instance: CloudletInstance, run: Run) -> Outcome:
    cloudlet = Cloudlet(instance)
    return Outcome(cloudlet.solution(good_plan(cloudlet, run.deadline)))


def good_plan(cloudlet: Cloudlet, deadline: Deadline) -> Plan:
    best_single = [1 << int(j) for j in cloudlet.instance.gain_to_noise.argmax(axis=1)]
    starts = takewhile(
        lambda _: not deadline.expired(), (best_single, [cloudlet.everything] * len(best_single))
    )
    plans = [_improved(cloudlet, _matched(cloudlet, groups, deadline), deadline) for groups in starts]
    return min(plans, key=cloudlet.energy, default={})


def as_jobs(cloudlet: Cloudlet, groups: list[int]) -> CpuSchedulingInstance:
    """Each user with its group's fastest upload and, at once, its cheapest."""
    instance, uploads = cloudlet.instance, cloudlet.uploads
    seconds = [uploads.fastest(user, group).seconds for user, group in enumerate(groups)]
    energy = cloudlet.least_energies(groups)
    return CpuSchedulingInstance(
        upload_s=np.minimum(seconds, instance.deadline_s),
        run_s=np.minimum(instance.run_s, instance.deadline_s),
        deadline_s=instance.deadline_s * (1 + STRICT),  # A bound must cover every upload that we let pass.
        saving_j=np.clip(instance.local_energy_j - energy, 0, None) / (instance.local_energy_j.max() or 1),
        timing=instance.queueing,
    )


def _matched(cloudlet: Cloudlet, groups: list[int], deadline: Deadline) -> Plan:
    """Schedule the users as if they had these groups, then give each one subcarrier."""
    schedule = search(as_jobs(cloudlet, groups), deadline, gap=1e-3, passes=10).solution
    order = schedule["order"].tolist() if schedule else []
    saving = np.zeros((len(order), cloudlet.instance.subcarriers))
    for place, (user, limit) in enumerate(zip(order, cloudlet.upload_limits(order), strict=True)):
        if deadline.expired():
            break
        for j in range(saving.shape[1]):
            saving[place, j] = max(
                0, cloudlet.local[user] - cloudlet.uploads.cheapest(user, 1 << j, limit).energy
            )
    matches = zip(*linear_sum_assignment(saving, maximize=True), strict=True)
    return {order[place]: 1 << int(j) for place, j in matches if saving[place, j] > 0}


def _improved(cloudlet: Cloudlet, plan: Plan, deadline: Deadline) -> Plan:
    """Take the best move of the first kind that has an improving one."""
    least = cloudlet.energy(plan)
    while True:
        before = plan
        for moves in (_grants, _trades, _reorderings, _admissions):
            for changed in moves(cloudlet, before):
                if deadline.expired():
                    return plan
                if (energy := cloudlet.energy(changed)) < least * (1 - 1e-9):
                    plan, least = changed, energy
            if plan is not before:
                break
        else:
            return plan


def _unused(cloudlet: Cloudlet, plan: Plan) -> int:
    return cloudlet.everything - sum(plan.values())


def _grants(cloudlet: Cloudlet, plan: Plan) -> Iterator[Plan]:
    """Give an unused subcarrier to someone."""
    for j in members(_unused(cloudlet, plan)):
        yield from ({**plan, user: plan[user] | 1 << j} for user in plan)


def _trades(cloudlet: Cloudlet, plan: Plan) -> Iterator[Plan]:
    """Move a subcarrier, exchange two, or hand all of a user's over and keep it local."""
    for giver, taker in permutations(plan, 2):
        yield {user: group | plan[giver] * (user == taker) for user, group in plan.items() if user != giver}
        for j in members(plan[giver]):
            yield {**plan, giver: plan[giver] ^ 1 << j, taker: plan[taker] | 1 << j}
    for one, other in combinations(plan, 2):
        for swap in (1 << j | 1 << k for j in members(plan[one]) for k in members(plan[other])):
            yield {**plan, one: plan[one] ^ swap, other: plan[other] ^ swap}


def _reorderings(cloudlet: Cloudlet, plan: Plan) -> Iterator[Plan]:
    if cloudlet.instance.cloudlet_cpu_hz is not None:
        for user, group in plan.items():
            yield from _insertions(cloudlet, _without(plan, user), user, group)


def _admissions(cloudlet: Cloudlet, plan: Plan) -> Iterator[Plan]:
    """Admit a local user: in another's stead, or with the fewest of its best subcarriers that the rest can spare."""
    unused = _unused(cloudlet, plan)
    for user in (user for user in range(cloudlet.instance.users) if user not in plan):
        yield plan  # Lets the caller see its deadline, even if nobody could pay.
        if cloudlet.uploads.cheapest(user, cloudlet.everything, math.inf).energy >= cloudlet.local[user]:
            continue
        for other in plan:
            yield from _insertions(cloudlet, _without(plan, other), user, plan[other] | unused)
        group, rest = 0, plan
        for j in np.argsort(-cloudlet.instance.gain_to_noise[user]).tolist():
            if 1 << j in rest.values():
                continue
            group, rest = group | 1 << j, {u: g & ~(1 << j) for u, g in rest.items()}
            yield from _insertions(cloudlet, rest, user, group)
            if group != 1 << j:
                yield from _insertions(cloudlet, {u: g & ~(1 << j) for u, g in plan.items()}, user, 1 << j)


def _without(plan: Plan, user: int) -> Plan:
    return {other: group for other, group in plan.items() if other != user}


def _insertions(cloudlet: Cloudlet, plan: Plan, user: int, group: int) -> Iterator[Plan]:
    """The plan with `user` at each place in the order, if it could pay at all."""
    if cloudlet.uploads.cheapest(user, group, math.inf).energy < cloudlet.local[user]:
        entries = list(plan.items())
        for place in range(1 if cloudlet.instance.cloudlet_cpu_hz is None else len(entries) + 1):
            yield dict([*entries[:place], (user, group), *entries[place:]])
