"""The assignment and the powers that the paper's algorithms work on, and their cost."""

import math
from typing import NamedTuple

from mecmodels.cochannel.network import Radio
from mecmodels.core.arrays import NONE, Bools, Floats, Ints
from mecmodels.kernels.jit import kernel

ROUNDING = 1e-12


class Plan(NamedTuple):
    kind_of_band: Ints
    offloads: Bools
    grid: Ints
    """[subchannel, cell]: the user there."""
    power: Floats
    """[user]: its share of the maximum power."""
    saved_power: Floats
    """[user]: the power to return to if a trial fails."""
    cost: Floats
    """[subchannel]: its radio cost; infinite while it violates a rate."""


@kernel
def subchannel_cost(radio: Radio, plan: Plan, subchannel: int) -> float:
    """The subchannel's share of (13), or infinity if it violates C5."""
    snr = radio.snr[plan.kind_of_band[subchannel]]
    users = plan.grid[subchannel]
    total = 0.0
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
        elif sinr < radio.min_sinr[user] * (1 - ROUNDING):
            return math.inf
    return total
