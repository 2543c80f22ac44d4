"""What an extension may speak of. All of it follows from the order, so only rounding error is forgiven."""

import numpy as np

from mecmodels.core.arrays import Bools
from mecmodels.core.records.extension import Quantity
from mecmodels.problems.cpu_scheduling.instance import JOBS, CpuSchedulingInstance, CpuSchedulingSolution


def _is_accepted(instance: CpuSchedulingInstance, solution: CpuSchedulingSolution) -> Bools:
    return np.isin(np.arange(instance.jobs), solution.order)


QUANTITIES = {
    "x": Quantity(JOBS, value=_is_accepted, domain="binary"),
    "accepted": Quantity(JOBS, value=_is_accepted, domain="binary"),
    "accepted_jobs": Quantity(domain="integer"),
    "busy_s": Quantity(size=lambda instance: instance.run_s.mean()),
    "finish_s": Quantity(JOBS, size=lambda instance: instance.run_s.mean()),
}
