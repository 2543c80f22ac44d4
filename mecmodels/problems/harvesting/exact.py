"""The slot's optimum, the clairvoyant optimum, and the best completion of given discrete decisions."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mecmodels.core.arrays import NONE, Floats
from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import InputError
from mecmodels.core.instance import Solution
from mecmodels.core.problem import Outcome, Run
from mecmodels.problems.harvesting import policies
from mecmodels.problems.harvesting.descent import good_decision
from mecmodels.problems.harvesting.evaluate import usage
from mecmodels.problems.harvesting.instance import HarvestingInstance, HorizonInstance, SlotInstance
from mecmodels.problems.harvesting.master import Mix, Prices
from mecmodels.problems.harvesting.region import Region
from mecmodels.problems.harvesting.rounding import replayed, within
from mecmodels.problems.harvesting.search import Search, needs_pooling
from mecmodels.problems.harvesting.system import Decision, Plan, Slot, System


def exact_slot(instance: SlotInstance, run: Run) -> Outcome:
    system = System.of(instance)
    return _proved(system, Region.whole(system), [good_decision(system.slots[0], run.deadline)], run)


def exact_horizon(instance: HorizonInstance, run: Run) -> Outcome:
    online = (method(instance, run).solution for method in (policies.lyapunov, policies.fast))
    start = min(filter(None, online), key=lambda solution: float(usage(instance, solution).cost.sum()))
    if run.deadline.expired():
        return Outcome(start, bound=0.0)
    system = System.of(instance)
    return _proved(system, Region.whole(system), system.plan(start), run)


def complete(instance: HarvestingInstance, solution: Solution, run: Run) -> Outcome:
    if len(solution.missing) < 3:
        raise InputError(
            f"{solution.missing[0]}: give local_share, offload_share and power_w, or none of them"
        )
    system, cpu, owner = (
        System.of(instance),
        np.atleast_2d(solution["cpu_on"]) * 1,
        np.atleast_2d(solution["owner"]),
    )
    region = Region.whole(system)
    allowed = region.allowed & (owner[:, None, :] == np.arange(instance.devices)[:, None])
    region = replace(region, allowed=allowed, cpu=cpu, most=1.0 * allowed.any(axis=2))
    silence = np.zeros(instance.subcarriers)
    idling = [
        [slot.action(i, bool(on), 0.0, 0.0, silence) for i, on in enumerate(cpu[t])]
        for t, slot in enumerate(system.slots)
    ]
    outcome = (
        _proved(system, region, idling, run)
        if _affordable(system, idling)
        else Outcome(system.solution(idling))
    )
    assert outcome.solution is not None
    return replace(outcome, solution=outcome.solution.replace(owner=solution["owner"]))


def _affordable(system: System, plan: Plan) -> bool:
    energy = np.array([[action.energy for action in decision] for decision in plan])
    if system.inflow is not None and ((system.inflow - energy).cumsum(axis=0) < 0).any():
        return False
    return bool((energy <= [slot.energy_cap for slot in system.slots]).all())


def _proved(system: System, region: Region, start: Plan, run: Run) -> Outcome:
    search, pooled, given = (
        Search(system, start, run.gap, run.deadline),
        needs_pooling(region),
        region.cpu >= 0,
    )

    def roundings(mix: Mix, prices: Prices, tolerance: float) -> Iterator[Plan]:
        owner = np.where(region.allowed, mix.usage, -1).argmax(axis=1)
        owner[~region.allowed.any(axis=1)] = NONE
        plans = [within(system, owner, region.cpu, mix.offload, mix.energy, tolerance, run.deadline)]
        if pooled and not given.any():
            plans += _at_prices(system, mix, prices, run.deadline)
        for plan in plans:
            if (np.array([[action.cpu_on for action in decision] for decision in plan]) == region.cpu)[
                given
            ].all():
                yield plan

    bound = search.prove(region, roundings) + system.offset
    reason = "at this size the bound limits only the number of subcarriers in use" if pooled else None
    return Outcome(system.solution(search.best), bound, reason=reason)


def _at_prices(system: System, mix: Mix, prices: Prices, deadline: Deadline) -> Iterator[Plan]:
    """Decide each slot at the master's price of energy, raised while a battery is behind the master's plan."""
    if system.inflow is None:
        return
    planned = (system.inflow - mix.energy).cumsum(axis=0) + mix.energy
    typical = np.maximum(mix.energy.mean(axis=0), 1e-300)

    def decide(t: int, slot: Slot, battery: Floats) -> Decision:
        price = prices.energy[t] * np.exp(np.clip(0.2 * (planned[t] - battery) / typical, -3, 3))
        return good_decision(replace(slot, energy_price=price), deadline, precision=1e-3)

    yield replayed(system, decide)
