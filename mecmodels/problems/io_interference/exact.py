"""Dinkelbach's method, with one step for all counts. The proofs are in `docs/proofs/io-interference.md`.

A set of senders has the rate N / D. Some set beats a rate R exactly if g(R) = max (N − R·D) is positive.
"""

import math

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.core.deadline import Deadline
from mecmodels.problems.io_interference.allocation import Coefficients, padded, solution_of
from mecmodels.problems.io_interference.instance import IoInterferenceInstance

_ROUNDING = 1e-11


def exact(instance: IoInterferenceInstance, run: Run) -> Outcome:
    return search(instance, run.deadline, least_gain=0)


def search(instance: IoInterferenceInstance, deadline: Deadline, least_gain: float) -> Outcome:
    """The incumbent and an upper bound on the rate, after steps until one gains less than `least_gain`.

    If the set that maximises N − R·D does not beat R, none does, and R is the bound. See "The step" in
    `docs/proofs/io-interference.md`.
    """
    coefficients = Coefficients.of(instance)
    fixed_count = instance.scheduled_count
    top_speed = instance.speed(fixed_count or 1)
    best_alone = np.argmax(coefficients.weighted_bits / (1 + top_speed * coefficients.link_s))
    incumbent = np.array([best_alone])
    incumbent_rate = coefficients.rate(incumbent, top_speed)
    candidates = np.arange(instance.users)
    while True:
        target = incumbent_rate * (1 + _ROUNDING)
        revenue = coefficients.weighted_bits[candidates] - target * coefficients.link_s[candidates]
        # The target only rises, so a user with no revenue now has none later.
        candidates = candidates[revenue > 0]
        revenue = revenue[revenue > 0]

        ranking = np.argsort(-revenue)
        count = fixed_count or _best_count(revenue[ranking], target, instance.degradation)
        chosen = ranking[:count]
        senders = candidates[chosen]
        rate = coefficients.rate(senders, instance.speed(fixed_count or len(senders)))
        if rate <= target:
            bound = target
            break

        gain = rate / incumbent_rate - 1
        incumbent = senders
        incumbent_rate = rate
        if gain < least_gain or deadline.expired():
            bound = _early_bound(target, revenue[chosen], top_speed)
            break
    solution = solution_of(instance, padded(instance, incumbent), incumbent)
    return Outcome(solution, float(bound * (1 + _ROUNDING)))


def most_useful_count(instance: IoInterferenceInstance) -> int:
    """Some optimum of the free-count problem schedules no more users than this.

    The maximiser of N − R·D shrinks as R rises, and the optimum is at least the best single user's rate. See "The
    cap on the count" in `docs/proofs/io-interference.md`.
    """
    weighted_bits, link_s = Coefficients.of(instance)
    below_optimum = float((weighted_bits / (1 + link_s)).max()) * (1 - 1e-9)
    revenue = weighted_bits - below_optimum * link_s
    falling_revenue = np.sort(revenue[revenue > 0])[::-1]
    return _best_count(falling_revenue, below_optimum, instance.degradation)


def _early_bound(target: float, maximiser_revenue: Floats, top_speed: float) -> float:
    """An upper bound on the rate from any step: R + s·Σψ, over the users who maximise N − R·D.

    Every set has N / D ≤ R + g(R) / D, with g(R) ≤ Σψ and D ≥ 1/s. See "Stopping early" in
    `docs/proofs/io-interference.md`.
    """
    return target + top_speed * float(maximiser_revenue.sum())


def _best_count(falling_revenue: Floats, rate: float, degradation: float) -> int:
    """How many users maximise N − R·D, if the count is free.

    The k-th adds its revenue less R·d·(1 + d)^(k − 2), which falls with k. In logarithms, that cannot overflow.
    See "The step" in `docs/proofs/io-interference.md`.
    """
    if rate * degradation == 0:
        return max(1, len(falling_revenue))
    after_first = falling_revenue[1:]
    log_marginal_cost = math.log(rate * degradation) + np.arange(len(after_first)) * math.log1p(degradation)
    return 1 + int(np.count_nonzero(np.log(after_first) > log_marginal_cost))
