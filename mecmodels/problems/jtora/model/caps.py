"""Smaller numbers in place of a huge `max_power_w`, which solvers cannot handle. The optimum stays."""

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.problems.jtora.allocation import Coefficients
from mecmodels.problems.jtora.instance import JtoraInstance
from mecmodels.solvers.models.caps import is_huge_power, lowered


def most_power(instance: JtoraInstance) -> Floats:
    """`max_power_w`, lowered where it is huge to a power that no optimum exceeds.

    More power only harms the others, so at an optimum a user's own cost (a + e·p) / r does not rise in p, which
    gives e·p·r ≤ 2a. That cost is at most the weight λ, so e·p ≤ λ·r. Hence (e·p)² ≤ 2·λ·a.
    See docs/proofs/jtora.md, "Bounds".
    """
    coefficients = Coefficients.of(instance)
    cap = instance.max_power_w
    with np.errstate(divide="ignore", invalid="ignore"):
        needed = cap * np.sqrt(2 * instance.weight * coefficients.time_cost) / coefficients.energy_cost
    needed = np.where(coefficients.time_cost > 0, needed, 0)
    return lowered(instance, "max_power_w", needed, is_huge_power(cap))


def bounded_interference(instance: JtoraInstance) -> Floats:
    """The SNRs at full power. A huge power counts only up to twice the level that keeps everyone off the slot.

    An upload costs at least max(time cost, energy cost) over its SINR at full power, so beyond that level it
    costs more than the user's weight, clipped or not. See docs/proofs/jtora.md, "Bounds".
    """
    coefficients = Coefficients.of(instance)
    if not is_huge_power(instance.max_power_w).any():
        return coefficients.snr
    cost = np.maximum(coefficients.energy_cost, coefficients.time_cost)
    bearable = coefficients.snr * (instance.weight / np.where(cost > 0, cost, 1))[:, None, None]
    clipped: Floats = np.minimum(coefficients.snr, 2 * bearable.max(axis=0))
    return clipped
