"""Two cheap upper bounds on the saving. See "Cheap bounds" in `docs/cpu-scheduling.md`."""

import numpy as np

from mecmodels.core.arrays import Ints
from mecmodels.core.deadline import Deadline
from mecmodels.problems.cpu_scheduling.allocation import Windows
from mecmodels.problems.cpu_scheduling.evaluate.clock import seconds_between
from mecmodels.problems.cpu_scheduling.exact.copies import Copies
from mecmodels.problems.cpu_scheduling.exact.labels import Pass, run_pass

ROUNDING = 1e-12
"""The share by which bounds are widened, to cover the rounding in their sums."""


def knapsack_bound(windows: Windows) -> float:
    """The optimum of the fractional knapsack whose capacity is the time from the first release to the last deadline.

    Every schedule fits that time. See "Cheap bounds" in `docs/cpu-scheduling.md`.
    """
    if windows.jobs == 0:
        return 0.0
    log_run_per_saving = np.log(np.maximum(windows.run, np.finfo(float).tiny)) - np.log(windows.saving)
    best_first = np.argsort(log_run_per_saving)
    total_run = np.append(0, windows.run[best_first].cumsum())
    total_saving = np.append(0, windows.saving[best_first].cumsum())
    capacity = seconds_between(windows.release.min(), windows.deadline.max()) * (1 + ROUNDING)
    return float(np.interp(capacity, total_run, total_saving))


def common_release_pass(windows: Windows, resolution: float, deadline: Deadline) -> Pass:
    """A pass with every job released at the first release. Its bound holds for the true releases too.

    Earlier releases forbid no schedule, and with equal ones the order by deadline is optimal. See "Cheap bounds"
    in `docs/cpu-scheduling.md`.
    """
    relaxed = windows._replace(release=np.full(windows.jobs, windows.release.min()))
    by_deadline = np.arange(windows.jobs)
    return fixed_order_pass(relaxed, by_deadline, resolution, deadline)


def fixed_order_pass(windows: Windows, order: Ints, resolution: float, deadline: Deadline) -> Pass:
    """Choose among the jobs without changing their `order`. The bound holds for that order only."""
    none_tracked = np.zeros(windows.jobs, dtype=bool)
    return run_pass(windows, Copies.in_order(order), none_tracked, resolution, deadline)
