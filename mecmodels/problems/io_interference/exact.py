"""Dinkelbach's method, with one step for all counts. The proofs are in `docs/io-interference.md`."""

import math

import numpy as np

from mecmodels.core.arrays import Floats, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.core.problem import Outcome, Run
from mecmodels.problems.io_interference.allocation import Terms, solution_of
from mecmodels.problems.io_interference.instance import IoInterferenceInstance, IoInterferenceSolution

_ROUNDING = 1e-11


def exact(instance: IoInterferenceInstance, run: Run) -> Outcome:
    return Outcome(*_climb(instance, run.deadline, least_gain=0))


def fast(instance: IoInterferenceInstance, run: Run) -> Outcome:
    return Outcome(_climb(instance, run.deadline, least_gain=1e-3)[0])


def most_useful_count(instance: IoInterferenceInstance) -> int:
    """Some optimum of the free-count problem schedules no more users than this."""
    terms = Terms.of(instance)
    revenue = terms.value - (rate := float((terms.value / (1 + terms.load)).max()) * (1 - 1e-9)) * terms.load
    return _worthwhile_count(np.sort(revenue[revenue > 0])[::-1], rate, instance.degradation)


def _climb(
    instance: IoInterferenceInstance, deadline: Deadline, least_gain: float
) -> tuple[IoInterferenceSolution, float]:
    """The best solution found, and a bound."""
    terms, count = Terms.of(instance), instance.scheduled_count
    speed = instance.speed(count or 1)
    senders = np.argmax(terms.value / (1 + speed * terms.load), keepdims=True)
    rate, candidates = terms.rate(senders, speed), np.arange(instance.users)
    while True:
        target = rate * (1 + _ROUNDING)
        revenue = terms.value[candidates] - target * terms.load[candidates]
        # The target only rises, so a user with no revenue now has none later.
        candidates, revenue = candidates[revenue > 0], revenue[revenue > 0]
        ranking = np.argsort(-revenue)
        kept = ranking[: count or _worthwhile_count(revenue[ranking], target, instance.degradation)]
        better = terms.rate(candidates[kept], instance.speed(count or len(kept)))
        if better <= target:  # The set that maximises N − R·D does not beat R, so none does.
            bound = target * (1 + _ROUNDING)
            break
        gain, rate, senders = better / rate - 1, better, candidates[kept]
        if gain < least_gain or deadline.expired():
            bound = (target + speed * revenue[kept].sum()) * (1 + _ROUNDING)
            break
    return solution_of(instance, _padded(senders, count, instance.users), senders), float(bound)


def _worthwhile_count(falling_revenue: Floats, rate: float, degradation: float) -> int:
    """The m-th user pays if its revenue exceeds R·d·(1 + d)^(m − 2). In logarithms, that cannot overflow."""
    if rate * degradation == 0:
        return max(1, len(falling_revenue))
    later = falling_revenue[1:]
    log_price = math.log(rate * degradation) + np.arange(len(later)) * math.log1p(degradation)
    return 1 + int((np.log(later) > log_price).sum())


def _padded(senders: Ints, count: int | None, users: int) -> Ints:
    """Make up a fixed count with idle users."""
    if count is None:
        return senders
    return np.append(senders, np.delete(np.arange(users), senders)[: count - len(senders)])
