"""Exhaustive search over the sets of users who send. By Lemma 1, each sends all that it can or nothing."""

import numpy as np

from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.core.errors import require_enumerable
from mecmodels.core.subsets import members, subset_sizes, subset_sums
from mecmodels.problems.io_interference.allocation import Coefficients, padded, solution_of
from mecmodels.problems.io_interference.instance import IoInterferenceInstance


def enumerate_all(instance: IoInterferenceInstance, run: Run) -> Outcome:
    require_enumerable(2**instance.users, "sets of users", limit=2**22)
    coefficients = Coefficients.of(instance)
    size = subset_sizes(instance.users)
    count = size if instance.scheduled_count is None else np.full_like(size, instance.scheduled_count)
    speed = instance.speed(count)
    rate = speed * subset_sums(coefficients.weighted_bits) / (1 + speed * subset_sums(coefficients.link_s))
    best = int(np.where(size <= count, rate, -np.inf).argmax())
    senders = np.array(members(best), dtype=np.int64)
    return Outcome(solution_of(instance, padded(instance, senders), senders), float(rate[best]))
