"""Exhaustive search over the sets of users who send. By Lemma 1, each sends all that it can or nothing."""

import numpy as np

from mecmodels.core.errors import require_enumerable
from mecmodels.core.problem import Outcome, Run
from mecmodels.core.subsets import members, subset_sums
from mecmodels.problems.io_interference.allocation import Terms, solution_of
from mecmodels.problems.io_interference.instance import IoInterferenceInstance


def enumerate_all(instance: IoInterferenceInstance, run: Run) -> Outcome:
    require_enumerable(2**instance.users, "sets of users", limit=2**22)
    terms, size = Terms.of(instance), subset_sums(np.ones(instance.users))
    count = size if instance.scheduled_count is None else np.full_like(size, instance.scheduled_count)
    speed = instance.speed(count)
    rate = speed * subset_sums(terms.value) / (1 + speed * subset_sums(terms.load))
    best = int(np.where(size <= count, rate, -1).argmax())
    senders = np.array(members(best), dtype=np.int64)
    idle = np.delete(np.arange(instance.users), senders)[: int(count[best] - size[best])]
    return Outcome(solution_of(instance, np.append(senders, idle), senders), float(rate[best]))
