"""The paper's two timing rules, for the evaluators of `cpu-scheduling` and `cloudlet`."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from mecmodels.core.arrays import Floats, Ints
from mecmodels.core.errors import NotApplicable
from mecmodels.core.evaluation import Violation, exceeding, repeated

Timing = Literal["release", "additive"]


def finish_times(order: Ints, upload: Floats, run: Floats, timing: Timing) -> Floats:
    """When each job ends; 0 if it is not in `order`."""
    finish, busy_until = np.zeros(len(run)), 0.0
    for job in dict.fromkeys(order.tolist()):
        if timing == "release":
            finish[job] = busy_until = max(busy_until, upload[job]) + run[job]
        else:
            busy_until += run[job]
            finish[job] = upload[job] + busy_until
    return finish


def schedule_excesses(order: Ints, finish: Floats, deadline: Floats, noun: str) -> Iterator[Violation]:
    yield from repeated("order", order, noun)
    yield from exceeding(
        "deadline",
        np.where(np.isfinite(finish), finish / deadline - 1, 1),
        lambda i: f"{noun} {i} ends at {finish[i]:.10g} s; its deadline is {deadline[i]:.10g} s",
    )


def require_release(timing: Timing, method: str) -> None:
    if timing != "release":
        raise NotApplicable(f"{method} is for the timing 'release' only")
