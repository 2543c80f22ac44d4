"""The local search's neighbourhoods. Each yields the plans that are one move from a given one."""

import math
from collections.abc import Iterator
from itertools import permutations

import numpy as np

from mecmodels.core.subsets import EMPTY, singleton, without
from mecmodels.problems.cloudlet.allocation import Cloudlet, Plan


def _handovers(cloudlet: Cloudlet, plan: Plan) -> Iterator[Plan]:
    """Hand all of a user's subcarriers over, and keep it local."""
    for giver, taker in permutations(plan, 2):
        yield {**_without_user(plan, giver), taker: plan[taker] | plan[giver]}


def _reorderings(cloudlet: Cloudlet, plan: Plan) -> Iterator[Plan]:
    """Move a user to another place in the order."""
    if cloudlet.unlimited_cpu:
        return
    for user, group in plan.items():
        yield from _insertions(cloudlet, _without_user(plan, user), user, group)


def _admissions(cloudlet: Cloudlet, plan: Plan) -> Iterator[Plan]:
    """Admit a local user: in another's stead, or beside the others."""
    unused = _unused(cloudlet, plan)
    for user in range(cloudlet.instance.users):
        if user in plan:
            continue
        yield plan  # Lets the caller see its deadline, even if nobody could gain.
        if _could_gain(cloudlet, user, cloudlet.all_subcarriers):
            for other, group in plan.items():
                yield from _insertions(cloudlet, _without_user(plan, other), user, group | unused)
            yield from _admissions_beside(cloudlet, plan, user)


NEIGHBOURHOODS = (_handovers, _reorderings, _admissions)


def _admissions_beside(cloudlet: Cloudlet, plan: Plan, user: int) -> Iterator[Plan]:
    """Give `user` more and more of its best subcarriers that the others can spare, and also each of them alone."""
    group = EMPTY
    others = plan
    for subcarrier in np.argsort(-cloudlet.instance.gain_to_noise[user]).tolist():
        taken = singleton(subcarrier)
        if taken in others.values():  # It is all that its owner has left.
            continue
        group |= taken
        others = _without_subcarriers(others, taken)
        yield from _insertions(cloudlet, others, user, group)
        if group != taken:
            yield from _insertions(cloudlet, _without_subcarriers(plan, taken), user, taken)


def _insertions(cloudlet: Cloudlet, plan: Plan, user: int, group: int) -> Iterator[Plan]:
    """The plan with `user` at each place in the order, if it could gain at all."""
    if not _could_gain(cloudlet, user, group):
        return
    entries = list(plan.items())
    places = 1 if cloudlet.unlimited_cpu else len(entries) + 1
    for place in range(places):
        yield dict([*entries[:place], (user, group), *entries[place:]])


def _could_gain(cloudlet: Cloudlet, user: int, group: int) -> bool:
    """Whether uploading beats computing locally, given all the time in the world."""
    return cloudlet.uploads.cheapest(user, group, math.inf).energy < cloudlet.local_energy[user]


def _unused(cloudlet: Cloudlet, plan: Plan) -> int:
    unused = cloudlet.all_subcarriers
    for group in plan.values():
        unused = without(unused, group)
    return unused


def _without_user(plan: Plan, user: int) -> Plan:
    return {other: group for other, group in plan.items() if other != user}


def _without_subcarriers(plan: Plan, taken: int) -> Plan:
    return {user: without(group, taken) for user, group in plan.items()}
