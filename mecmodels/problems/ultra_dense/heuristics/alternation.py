"""CEP and ECEP: alternate between setting the powers and reassigning the users."""

import math
from collections.abc import Callable
from typing import Annotated

import numpy as np
from pydantic import Field

from mecmodels.cochannel.network import Radio
from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.problems.ultra_dense.allocation import network_of, solution_of
from mecmodels.problems.ultra_dense.heuristics.assignment import initial_grid, reassign
from mecmodels.problems.ultra_dense.heuristics.plan import Plan
from mecmodels.problems.ultra_dense.heuristics.powers import equal_powers, individual_powers
from mecmodels.problems.ultra_dense.instance import UltraDenseInstance

PowerStep = Annotated[float, Field(ge=1e-5, le=1)]
"""λ, as a share of the maximum power."""
Rounds = Annotated[int, Field(ge=1)]
_PowerUpdate = Callable[[Radio, Plan, int, float], None]


def cep(
    instance: UltraDenseInstance, run: Run, *, power_step: PowerStep = 0.01, rounds: Rounds = 10
) -> Outcome:
    """Algorithm 4."""
    return _alternate(instance, run, equal_powers, power_step, rounds)


def ecep(
    instance: UltraDenseInstance, run: Run, *, power_step: PowerStep = 0.01, rounds: Rounds = 10
) -> Outcome:
    """Algorithm 6."""
    return _alternate(instance, run, individual_powers, power_step, rounds)


def _alternate(
    instance: UltraDenseInstance, run: Run, update_powers: _PowerUpdate, step: float, rounds: int
) -> Outcome:
    if instance.users > instance.cells * instance.subchannels:
        return Outcome(reason="there are more users than slots")
    network = network_of(instance)
    plan = Plan(
        kind_of_band=network.kind_of_band,
        offloads=instance.offloads.copy(),
        grid=initial_grid(instance),
        power=np.where(instance.offloads, step, 1.0),
        saved_power=np.zeros(instance.users),
        cost=np.zeros(instance.subchannels),
    )
    for subchannel in range(instance.subchannels):
        equal_powers(network.radio, plan, subchannel, step)
    for _ in range(rounds):
        cost_before = plan.cost.copy()
        for subchannel in range(instance.subchannels):
            if not run.deadline.expired():
                update_powers(network.radio, plan, subchannel, step)
        for user in range(instance.users):
            if not run.deadline.expired():
                reassign(network.radio, plan, user)
        if (plan.cost == cost_before).all():
            break
    if plan.cost.sum() == math.inf:
        return Outcome(reason="the first assignment violates a rate, and no single exchange repairs it")
    return Outcome(solution_of(instance, network, plan.grid, plan.power))
