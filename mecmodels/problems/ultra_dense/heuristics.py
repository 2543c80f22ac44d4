"""The paper's Algorithms 1 to 6. `docs/ultra-dense.md` lists the readings taken where they are unclear."""

import math
from collections.abc import Callable
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from mecmodels.cochannel.network import Radio
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.problem import Outcome, Run
from mecmodels.kernels.jit import kernel
from mecmodels.problems.ultra_dense.allocation import network_of, solution_of
from mecmodels.problems.ultra_dense.instance import UltraDenseInstance

PowerStep = Annotated[float, Field(ge=1e-5, le=1)]
"""λ, as a share of the maximum power."""
Rounds = Annotated[int, Field(ge=1)]
_ROUNDING = 1e-12


class _Plan(NamedTuple):
    kind_of_band: Ints
    offloads: Ints
    grid: Ints
    power: Floats
    saved_power: Floats
    cost: Floats
    """[subchannel]: its radio cost; infinite while it violates a rate."""


_PowerUpdate = Callable[[Radio, _Plan, int, float], None]


def cep(
    instance: UltraDenseInstance, run: Run, *, power_step: PowerStep = 0.01, rounds: Rounds = 10
) -> Outcome:
    """Algorithm 4."""
    return _alternate(instance, run, _equal_powers, power_step, rounds)


def ecep(
    instance: UltraDenseInstance, run: Run, *, power_step: PowerStep = 0.01, rounds: Rounds = 10
) -> Outcome:
    """Algorithm 6."""
    return _alternate(instance, run, _individual_powers, power_step, rounds)


def _alternate(
    instance: UltraDenseInstance, run: Run, update: _PowerUpdate, step: float, rounds: int
) -> Outcome:
    if instance.users > instance.cells * instance.subchannels:
        return Outcome(reason="there are more users than slots")
    network, power = network_of(instance), np.where(instance.offloads, step, 1.0)
    grid, cost = initial_grid(instance), np.zeros(instance.subchannels)
    plan = _Plan(network.kind_of_band, instance.offloads.astype(np.int64), grid, power, power.copy(), cost)
    for subchannel in range(instance.subchannels):
        _equal_powers(network.radio, plan, subchannel, step)
    for _ in range(rounds):
        before = cost.copy()
        for subchannel in range(instance.subchannels):
            if not run.deadline.expired():
                update(network.radio, plan, subchannel, step)
        for user in range(instance.users):
            if not run.deadline.expired():
                _reassign(network.radio, plan, user)
        if (cost == before).all():
            break
    if cost.sum() == math.inf:
        return Outcome(reason="the first assignment violates a rate, and no single exchange repairs it")
    return Outcome(solution_of(instance, network, grid, power))


def initial_grid(instance: UltraDenseInstance) -> Ints:
    """Algorithm 1: each user asks for its slots by falling EIR (18), and a slot keeps the higher bid."""
    gain = instance.gain
    leaked = (
        np.einsum("nrk,rm->nmk", gain, 1 - np.eye(instance.cells))
        if instance.cells > 1
        else np.ones_like(gain)
    )
    ratio = np.divide(gain, leaked, out=np.where(gain > 0, np.inf, 0), where=leaked > 0).reshape(
        instance.users, -1
    )
    wishes = [iter(ranking) for ranking in np.argsort(-ratio, axis=1, kind="stable").tolist()]
    holder = np.full(ratio.shape[1], NONE)
    for user in np.argsort(instance.offloads, kind="stable").tolist():
        while user != NONE:
            slot = next(wishes[user])
            rival = holder[slot]
            same_phase = rival != NONE and instance.offloads[rival] == instance.offloads[user]
            if rival == NONE or (same_phase and ratio[user, slot] > ratio[rival, slot]):
                holder[slot], user = user, rival
    return holder.reshape(instance.cells, instance.subchannels).T.copy()


@kernel
def _cost(radio: Radio, plan: _Plan, subchannel: int) -> float:
    """The subchannel's share of (13), or infinity if it violates C5."""
    snr, users, total = radio.snr[plan.kind_of_band[subchannel]], plan.grid[subchannel], 0.0
    for cell, user in enumerate(users):
        if user == NONE:
            continue
        disturbance = 1.0
        for other in users:
            if other != NONE and other != user:
                disturbance += snr[other, cell] * plan.power[other]
        sinr = snr[user, cell] * plan.power[user] / disturbance
        if plan.offloads[user]:
            total += (radio.time_cost[user] + radio.energy_cost[user] * plan.power[user]) / math.log1p(sinr)
        elif sinr < radio.min_sinr[user] * (1 - _ROUNDING):
            return math.inf
    return total


@kernel
def _common_power(radio: Radio, plan: _Plan, subchannel: int, offloading_power: float) -> float:
    """Proposition 3: the least power at which all of a subchannel's communication users reach the rate."""
    snr, users, least = radio.snr[plan.kind_of_band[subchannel]], plan.grid[subchannel], _ROUNDING
    for cell, user in enumerate(users):
        if user == NONE or plan.offloads[user]:
            continue
        disturbance, margin = 1.0, snr[user, cell]
        for other in users:
            if other != NONE and plan.offloads[other]:
                disturbance += snr[other, cell] * offloading_power
            elif other != NONE and other != user:
                margin -= radio.min_sinr[user] * snr[other, cell]
        least = max(least, radio.min_sinr[user] * disturbance / margin if margin > 0 else math.inf)
    return least


@kernel
def _equal_powers(radio: Radio, plan: _Plan, subchannel: int, step: float) -> None:
    """Algorithm 2 on one subchannel. The present powers stay unless a step of the sweep is as good."""
    users = plan.grid[subchannel]
    plan.cost[subchannel] = _cost(radio, plan, subchannel)
    for steps in range(1, int(1 / step + 1e-9) + 1):
        offloading_power = min(1.0, steps * step)
        common_power = _common_power(radio, plan, subchannel, offloading_power)
        if common_power > 1:
            break
        for user in users:
            if user != NONE:
                plan.saved_power[user] = plan.power[user]
                plan.power[user] = offloading_power if plan.offloads[user] else common_power
        cost = _cost(radio, plan, subchannel)
        if cost <= plan.cost[subchannel]:
            plan.cost[subchannel] = cost
            continue
        for user in users:
            if user != NONE:
                plan.power[user] = plan.saved_power[user]


@kernel
def _individual_powers(radio: Radio, plan: _Plan, subchannel: int, step: float) -> None:
    """Algorithm 5 on one subchannel: each user in turn steps up, then down, while that lowers the cost."""
    for user in range(len(plan.power)):
        present = False
        for occupant in plan.grid[subchannel]:
            present |= occupant == user
        for change in (step, -step):
            while present and _ROUNDING < plan.power[user] + change <= 1 + _ROUNDING:
                before = plan.power[user]
                plan.power[user] = min(1.0, before + change)
                cost = _cost(radio, plan, subchannel)
                if not cost < plan.cost[subchannel]:
                    plan.power[user] = before
                    break
                plan.cost[subchannel] = cost


@kernel
def _reassign(radio: Radio, plan: _Plan, user: int) -> None:
    """Algorithm 3 for one user: try every slot, exchanging with its holder, and keep each improvement."""
    grid = plan.grid
    own = own_cell = 0
    for subchannel, cell in np.ndindex(grid.shape):
        if grid[subchannel, cell] == user:
            own, own_cell = subchannel, cell
    for cell in range(grid.shape[1]):
        for subchannel in range(len(grid)):
            holder = grid[subchannel, cell]
            grid[own, own_cell], grid[subchannel, cell] = holder, user
            left, joined = _cost(radio, plan, own), _cost(radio, plan, subchannel)
            before = after = 0.0
            for k in range(len(grid)):
                before += plan.cost[k]
                after += left if k == own else joined if k == subchannel else plan.cost[k]
            if after < before:
                plan.cost[own], plan.cost[subchannel] = left, joined
                own, own_cell = subchannel, cell
            else:
                grid[own, own_cell], grid[subchannel, cell] = user, holder
