"""The paper's Algorithm 1 and its three baselines."""

from collections.abc import Callable

import numpy as np

from mecmodels.core.arrays import Ints
from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import NotApplicable
from mecmodels.core.problem import Outcome, Run
from mecmodels.problems.io_interference.allocation import Terms, best_sizes, solution_of
from mecmodels.problems.io_interference.instance import IoInterferenceInstance
from mecmodels.solvers.highs import LinearProgram

_MOST_LR_USERS = 5_000

_Slave = Callable[[Terms, int, float, Deadline], Ints]
"""Solves (14): `(terms, count, speed, deadline) -> users`."""


def dinkelbach(instance: IoInterferenceInstance, run: Run) -> Outcome:
    """Algorithm 1. All of its users offload in full, as (14) demands."""
    scheduled = _master(instance, _dinkelbach_slave, run.deadline)
    return Outcome(solution_of(instance, scheduled, scheduled))


def lr(instance: IoInterferenceInstance, run: Run) -> Outcome:
    if instance.users > _MOST_LR_USERS:
        raise NotApplicable(f"lr solves an LP for each count, and takes at most {_MOST_LR_USERS:,} users")
    return Outcome(best_sizes(instance, _master(instance, _relaxed_slave, run.deadline)))


def greedy(instance: IoInterferenceInstance, run: Run) -> Outcome:
    terms, counts = Terms.of(instance), np.arange(1, instance.users + 1)
    ranked = terms.by_link_rate(counts - 1)
    holds = terms.prefix_rates(ranked, instance.speed(counts)) <= (terms.value / terms.load)[ranked]
    count = instance.scheduled_count or max(1, int(np.append(holds, False).argmin()))
    return Outcome(best_sizes(instance, ranked[:count]))


def all_offload(instance: IoInterferenceInstance, run: Run) -> Outcome:
    if instance.scheduled_count not in (None, instance.users):
        raise NotApplicable("all-offload needs a scheduled_count that is free, or the number of users")
    return Outcome(best_sizes(instance, np.arange(instance.users)))


def _master(instance: IoInterferenceInstance, slave: _Slave, deadline: Deadline) -> Ints:
    """Problem (22). It skips the counts that could not win even with links that take no time."""
    terms, fixed = Terms.of(instance), instance.scheduled_count
    counts = np.arange(1, instance.users + 1)
    ceiling = np.sort(terms.value)[::-1].cumsum() * instance.speed(counts)
    best, best_rate = np.arange(fixed or 1), -1.0
    for count in [fixed] if fixed else counts.tolist():
        if ceiling[count - 1] <= best_rate:
            continue
        if deadline.expired():
            break
        users = slave(terms, count, instance.speed(count), deadline)
        if (rate := terms.rate(users, instance.speed(count))) > best_rate:
            best, best_rate = users, rate
    return best


def _dinkelbach_slave(terms: Terms, count: int, speed: float, _: Deadline) -> Ints:
    """Steps (20) and (21), until g(R) = 0."""
    best, rate = np.arange(count), 0.0
    while True:
        users = np.argpartition(rate * terms.load - terms.value, count - 1)[:count]
        if (better := terms.rate(users, speed)) <= rate:
            return best
        best, rate = users, better


def _relaxed_slave(terms: Terms, count: int, speed: float, deadline: Deadline) -> Ints:
    """Linearise (14) with y = t_e/T and z = x·y, relax x to [0, 1], and keep the `count` largest x.

    The rows are z ≤ y, z ≤ x, z ≥ x + y − 1 and x ≤ 1 for each user, then the count and the frame.
    """
    users = len(terms.value)
    below_y, below_x, above, unit = np.arange(4 * users).reshape(4, users)
    total, frame, ones = np.full(users, 4 * users), np.full(users, 4 * users + 1), np.ones(users)
    program = LinearProgram(
        np.append(np.full(4 * users, -np.inf), [count, 1]),
        np.append(np.repeat([0, 0, 1, 1], users), [count, 1]),
    )
    x = program.add_columns(
        np.zeros(users), np.column_stack([below_x, above, unit, total]), np.outer(ones, [-1, 1, 1, 1])
    )
    program.add_columns(
        terms.value / (terms.value.max() or 1),
        np.column_stack([below_y, below_x, above, frame]),
        np.column_stack([ones, ones, -ones, speed * terms.load]),
    )
    program.add_columns(np.zeros(1), np.r_[below_y, above, frame[0]][None], np.r_[-ones, ones, 1][None])
    return np.argsort(-program.maximise(deadline)[1][x].round(9), kind="stable")[:count]
