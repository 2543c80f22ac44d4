"""Our `fast`, and the paper's Algorithm 1 and baselines."""

from collections.abc import Callable

import numpy as np

from mecmodels.core.arrays import Ints
from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import NotApplicable
from mecmodels.problems.io_interference.allocation import Coefficients, best_sizes, solution_of
from mecmodels.problems.io_interference.exact import search
from mecmodels.problems.io_interference.instance import IoInterferenceInstance
from mecmodels.solvers.backends.highs import LinearProgram

_MOST_LR_USERS = 5_000

_Slave = Callable[[Coefficients, int, float, Deadline], Ints]
"""Solves (14): `(coefficients, count, speed, deadline) -> users`."""


def fast(instance: IoInterferenceInstance, run: Run) -> Outcome:
    return Outcome(search(instance, run.deadline, least_gain=1e-3).solution)


def dinkelbach(instance: IoInterferenceInstance, run: Run) -> Outcome:
    """Algorithm 1. All of its users offload in full, as (14) demands."""
    scheduled = _master(instance, _dinkelbach_slave, run.deadline)
    return Outcome(solution_of(instance, scheduled, senders=scheduled))


def lr(instance: IoInterferenceInstance, run: Run) -> Outcome:
    if instance.users > _MOST_LR_USERS:
        raise NotApplicable(f"lr solves an LP for each count, and takes at most {_MOST_LR_USERS:,} users")
    return Outcome(best_sizes(instance, _master(instance, _relaxed_slave, run.deadline)))


def greedy(instance: IoInterferenceInstance, run: Run) -> Outcome:
    coefficients = Coefficients.of(instance)
    ranked = coefficients.by_falling_link_rate(np.arange(instance.users))
    count = instance.scheduled_count
    if count is None:
        speeds = instance.speed(np.arange(1, instance.users + 1))
        meets_10 = coefficients.prefix_rates(ranked, speeds) <= coefficients.link_rate[ranked]
        count = instance.users if meets_10.all() else max(1, int(meets_10.argmin()))
    return Outcome(best_sizes(instance, ranked[:count]))


def all_offload(instance: IoInterferenceInstance, run: Run) -> Outcome:
    if instance.scheduled_count not in (None, instance.users):
        raise NotApplicable("all-offload needs a scheduled_count that is free, or the number of users")
    return Outcome(best_sizes(instance, np.arange(instance.users)))


def _master(instance: IoInterferenceInstance, slave: _Slave, deadline: Deadline) -> Ints:
    """Problem (22): the best of the slave's sets over all counts.

    It skips a count whose rate could not win even with links that take no time, which only raises a rate. See
    "Skipping counts" in `docs/proofs/io-interference.md`.
    """
    coefficients = Coefficients.of(instance)
    all_counts = np.arange(1, instance.users + 1)
    rate_bound = np.sort(coefficients.weighted_bits)[::-1].cumsum() * instance.speed(all_counts)
    counts = [instance.scheduled_count] if instance.scheduled_count else all_counts.tolist()
    best = np.arange(counts[0])
    best_rate = -np.inf
    for count in counts:
        if rate_bound[count - 1] <= best_rate:
            continue
        if deadline.expired():
            break
        speed = instance.speed(count)
        users = slave(coefficients, count, speed, deadline)
        rate = coefficients.rate(users, speed)
        if rate > best_rate:
            best = users
            best_rate = rate
    return best


def _dinkelbach_slave(coefficients: Coefficients, count: int, speed: float, _: Deadline) -> Ints:
    """Steps (20) and (21), until g(R) = 0."""
    best = np.arange(count)
    best_rate = 0.0
    while True:
        negated_revenue = best_rate * coefficients.link_s - coefficients.weighted_bits
        users = np.argpartition(negated_revenue, count - 1)[:count]
        rate = coefficients.rate(users, speed)
        if rate <= best_rate:
            return best
        best = users
        best_rate = rate


def _relaxed_slave(coefficients: Coefficients, count: int, speed: float, deadline: Deadline) -> Ints:
    """Linearise (14) with y = t_e/T and z = x·y, relax x to [0, 1], and keep the `count` largest x."""
    users = len(coefficients.link_s)
    # Four rows for each user: z − y ≤ 0, z − x ≤ 0, x + y − z ≤ 1 and x ≤ 1.
    z_below_y, z_below_x, z_above_both, x_below_1 = np.arange(4 * users).reshape(4, users)
    count_row = 4 * users  # Σ x = count
    frame_row = count_row + 1  # y + speed·Σ c·z = 1
    lower = np.full(frame_row + 1, -np.inf)
    upper = np.zeros(frame_row + 1)
    upper[z_above_both] = upper[x_below_1] = 1
    lower[count_row] = upper[count_row] = count
    lower[frame_row] = upper[frame_row] = 1
    program = LinearProgram(lower, upper)

    ones = np.ones(users)
    x = program.add_columns(
        profit=np.zeros(users),
        rows=np.column_stack([z_below_x, z_above_both, x_below_1, np.full(users, count_row)]),
        entries=np.column_stack([-ones, ones, ones, ones]),
    )
    program.add_columns(  # z
        profit=coefficients.weighted_bits / (coefficients.weighted_bits.max() or 1),
        rows=np.column_stack([z_below_y, z_below_x, z_above_both, np.full(users, frame_row)]),
        entries=np.column_stack([ones, ones, -ones, speed * coefficients.link_s]),
    )
    program.add_columns(  # y
        profit=np.zeros(1),
        rows=np.atleast_2d(np.hstack([z_below_y, z_above_both, frame_row])),
        entries=np.atleast_2d(np.hstack([-ones, ones, 1])),
    )
    _, values, _ = program.maximise(deadline)
    return np.argsort(-values[x].round(9), kind="stable")[:count]
