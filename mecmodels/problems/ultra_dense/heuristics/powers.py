"""Algorithms 2 and 5: the powers on one subchannel."""

import math

from mecmodels.cochannel.network import Radio
from mecmodels.core.arrays import NONE
from mecmodels.kernels.jit import kernel
from mecmodels.problems.ultra_dense.heuristics.plan import ROUNDING, Plan, subchannel_cost


@kernel
def equal_powers(radio: Radio, plan: Plan, subchannel: int, step: float) -> None:
    """Algorithm 2: sweep one power for all offloading users. The present powers stay unless a step is as good."""
    users = plan.grid[subchannel]
    plan.cost[subchannel] = subchannel_cost(radio, plan, subchannel)
    steps_to_full_power = int(1 / step + 1e-9)
    for steps in range(1, steps_to_full_power + 1):
        offloading_power = min(1.0, steps * step)
        common_power = _common_power(radio, plan, subchannel, offloading_power)
        if common_power > 1:
            break
        for user in users:
            if user != NONE:
                plan.saved_power[user] = plan.power[user]
                plan.power[user] = offloading_power if plan.offloads[user] else common_power
        cost = subchannel_cost(radio, plan, subchannel)
        if cost <= plan.cost[subchannel]:
            plan.cost[subchannel] = cost
        else:
            for user in users:
                if user != NONE:
                    plan.power[user] = plan.saved_power[user]


@kernel
def _common_power(radio: Radio, plan: Plan, subchannel: int, offloading_power: float) -> float:
    """Proposition 3: the least power at which all of a subchannel's communication users reach the rate."""
    snr = radio.snr[plan.kind_of_band[subchannel]]
    users = plan.grid[subchannel]
    least = ROUNDING
    for cell, user in enumerate(users):
        if user == NONE or plan.offloads[user]:
            continue
        # C5 at the common power p reads: p × net_signal >= min_sinr × disturbance.
        disturbance = 1.0
        net_signal = snr[user, cell]
        for other in users:
            if other in (NONE, user):
                continue
            if plan.offloads[other]:
                disturbance += snr[other, cell] * offloading_power
            else:
                net_signal -= radio.min_sinr[user] * snr[other, cell]
        if not net_signal > 0:
            return math.inf
        least = max(least, radio.min_sinr[user] * disturbance / net_signal)
    return least


@kernel
def individual_powers(radio: Radio, plan: Plan, subchannel: int, step: float) -> None:
    """Algorithm 5: each user in turn steps up, then down, while that lowers the cost."""
    for user in range(len(plan.power)):
        present = False
        for occupant in plan.grid[subchannel]:
            if occupant == user:
                present = True
        if not present:
            continue
        for change in (step, -step):
            while ROUNDING < plan.power[user] + change <= 1 + ROUNDING:
                before = plan.power[user]
                plan.power[user] = min(1.0, before + change)
                cost = subchannel_cost(radio, plan, subchannel)
                if not cost < plan.cost[subchannel]:
                    plan.power[user] = before
                    break
                plan.cost[subchannel] = cost
