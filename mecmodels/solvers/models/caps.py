"""Caps such as `max_power_w` are the units of a model's variables, which fails where one is huge.

What matters is then smaller than the solver's tolerances. So a model is built with such a cap lowered to a value
that does not bind either. `model.caps` holds the values in use, by the instance's field.
"""

import math
from contextlib import suppress

import numpy as np

from mecmodels.core.arrays import Bools, Floats
from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.core.deadline import Deadline, Stopped
from mecmodels.core.errors import NotApplicable
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.registry import problem_named
from mecmodels.solvers.modelling import Model

_HUGE_POWER_W = 10.0
_SEARCH_SECONDS = 10


def is_huge_power(watts: Floats) -> Bools:
    return watts > _HUGE_POWER_W


def lowered(instance: Instance, field: str, needed: Floats, huge: Bools) -> Floats:
    """A `huge` cap that is over ten times what is `needed` becomes that, rounded up to a power of ten.

    Where nothing is needed, or next to nothing, it becomes the field's usual size.
    """
    cap, needed = getattr(instance, field), np.maximum(needed, min(instance.usual[field]))
    return np.where(huge & (10 * needed < cap), 10 ** np.ceil(np.log10(needed)), cap)


def reference(instance: Instance, model: Model) -> Solution | None:
    """The solution of `exact`, to show what is needed of a cap on which no formula puts a useful limit.

    The model's bound then holds only for the solutions within the lowered caps, so that of `exact` is kept too.
    """
    problem, outcome = problem_named(instance.problem), Outcome()
    with suppress(Stopped, NotApplicable):
        outcome = problem.methods["exact"].load()(instance, Run(Deadline(_SEARCH_SECONDS), 1e-6, 0))
    model.bound_beyond_caps = -problem.sense.sign * math.inf if outcome.bound is None else outcome.bound
    return outcome.solution


def set_cap(model: Model, field: str, given: Floats | float, used: Floats) -> None:
    if not hasattr(model, "caps"):
        model.caps, model.lowered = {}, []
    model.caps[field] = np.atleast_1d(used).tolist()
    if (used != given).any():
        model.lowered.append(field)


def cap_of(model: Model, field: str) -> Floats:
    return np.array(model.caps[field])


def lowered_caps(model: Model) -> dict[str, list[float]]:
    return {field: model.caps[field] for field in getattr(model, "lowered", ())}
