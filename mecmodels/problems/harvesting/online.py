"""Run a policy over a horizon, one slot at a time."""

from collections.abc import Callable
from functools import partial, wraps
from typing import Any

import numpy as np

from mecmodels.core.arrays import NONE
from mecmodels.core.contract.problem import Run
from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import InputError, NotApplicable
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.core.runtime.lazy import Lazy
from mecmodels.problems.harvesting import SLOT
from mecmodels.problems.harvesting.allocation.battery import left_over
from mecmodels.problems.harvesting.evaluate import usage
from mecmodels.problems.harvesting.instance import HorizonInstance, HorizonSolution, SlotInstance

_LOAD_SOLUTION = Lazy("mecmodels.io.records.loading:load_solution")


def online(policy: Callable[..., Any]) -> Callable[..., HorizonSolution]:
    """Turn a policy for one slot into a method for `harvesting`; use it as a decorator.

    Parameters
    ----------
    policy
        It receives a `harvesting-slot` instance, with the batteries as its own decisions have left them, and
        returns that slot's solution or a dict of its fields. It never receives a later slot.

    Returns
    -------
    A function from a `harvesting` instance to a solution. Its keywords go to the policy.

    Examples
    --------
    >>> @mec.online
    ... def drop_all(slot):
    ...     return {"cpu_on": 0, "owner": -1, "local_share": 0, "offload_share": 0, "power_w": 0}
    >>> horizon = mec.generate("harvesting", slots=3)
    >>> print(mec.score(horizon, drop_all(horizon)))
    """

    def decide(options: dict[str, Any], slot: SlotInstance) -> Solution:
        try:
            decision = _LOAD_SOLUTION(slot, policy(slot, **options))
            run = Run(Deadline(), SLOT.methods["exact"].tolerance, seed=0)
            completed, _ = SLOT.completed(slot, decision, run)
            return completed
        except InputError as error:
            raise InputError(f"slot {slot.meta['slot']}: {error}") from None

    @wraps(policy)
    def method(instance: Instance, **options: Any) -> HorizonSolution:
        if not isinstance(instance, HorizonInstance):
            raise NotApplicable("an online policy runs on the problem 'harvesting'")
        return play(instance, partial(decide, options))

    return method


def play(instance: HorizonInstance, decide: Callable[[SlotInstance], Solution | None]) -> HorizonSolution:
    """If `decide` gives up, everything is dropped from then on."""
    per_device = instance.slots, instance.devices
    per_subcarrier = instance.slots, instance.subcarriers
    fields: dict[str, Any] = {
        "cpu_on": np.zeros(per_device),
        "owner": np.full(per_subcarrier, NONE),
        "local_share": np.zeros(per_device),
        "offload_share": np.zeros(per_device),
        "power_w": np.zeros(per_subcarrier),
    }
    battery = instance.battery_j
    for t in range(instance.slots):
        slot = instance.slot(t, battery)
        decision = decide(slot)
        if decision is None:
            break
        for name, values in decision:
            fields[name][t] = values
        battery = left_over(battery, usage(slot, decision).energy_j) + instance.harvest_j[t]
    return HorizonSolution(**fields)
