"""The best shares and powers for given CPU states and owners. That is not convex, so it takes the same search."""

from dataclasses import replace

import numpy as np

from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.core.errors import InputError
from mecmodels.core.records.instance import Solution
from mecmodels.problems.harvesting.allocation.device import OFF, ON
from mecmodels.problems.harvesting.allocation.system import Plan, System
from mecmodels.problems.harvesting.exact.methods import branch_and_price
from mecmodels.problems.harvesting.exact.region import Region
from mecmodels.problems.harvesting.instance import HarvestingInstance


def complete(instance: HarvestingInstance, solution: Solution, run: Run) -> Outcome:
    if len(solution.missing) < 3:
        raise InputError(
            f"{solution.missing[0]}: give local_share, offload_share and power_w, or none of them"
        )
    system = System.of(instance)
    cpu_on, owner = np.atleast_2d(solution["cpu_on"], solution["owner"])
    whole = Region.whole(system)
    allowed = whole.allowed & (owner[:, None, :] == np.arange(instance.devices)[:, None])
    region = replace(
        whole,
        allowed=allowed,
        cpu=np.where(cpu_on, ON, OFF),
        max_offload=np.where(allowed.any(axis=2), 1.0, 0.0),
    )
    idling = [
        [slot.dropping_action(i, cpu_on=bool(cpu_on[t, i])) for i in range(instance.devices)]
        for t, slot in enumerate(system.slots)
    ]
    if _affordable(system, idling):
        outcome = branch_and_price(system, region, idling, run)
    else:
        # No completion spends less, so none is feasible. The evaluator will name the violation.
        outcome = Outcome(system.solution(idling))
    assert outcome.solution is not None
    return replace(outcome, solution=outcome.solution.replace(owner=solution["owner"]))


def _affordable(system: System, plan: Plan) -> bool:
    energy = np.array([[action.energy for action in decision] for decision in plan])
    if system.inflow is not None and ((system.inflow - energy).cumsum(axis=0) < 0).any():
        return False
    return bool((energy <= [slot.energy_cap for slot in system.slots]).all())
