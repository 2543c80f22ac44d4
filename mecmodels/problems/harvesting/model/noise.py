"""Remove a solver's noise from its shares and energies."""

from collections.abc import Callable

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.records.instance import Solution
from mecmodels.problems.harvesting.evaluate import next_battery, usage
from mecmodels.problems.harvesting.instance import HarvestingInstance
from mecmodels.solvers.modelling import NOISE

_TRACE = 1e-7


def without_traces(local: Floats, offload: Floats, of_dropping: bool) -> tuple[Floats, Floats]:
    """A limit of 0 has no scale, so even a trace of a share would break it."""
    local, offload = np.where(local < _TRACE, 0, local), np.where(offload < _TRACE, 0, offload)
    if not of_dropping:
        return local, offload
    serves_all = np.abs(1 - local - offload) < 2 * _TRACE
    local = np.where(serves_all & (offload == 0), 1, local)
    return local, np.where(serves_all, 1 - local, offload)


def without_overdrafts(
    instance: HarvestingInstance, solution: Solution, noise_j: Floats, keep_shares: bool
) -> Solution:
    """Shrink the shares of each device that overspends only by noise, if a slight shrinking is enough.

    That drops requests. To `keep_shares`, its powers are shrunk instead wherever that will do.
    """
    if keep_shares:
        power, owner = solution["power_w"], solution["owner"]
        given, least_factor = solution, np.full(instance.devices, 1 - 100 * NOISE)
        solution = _mended(
            instance, lambda factor: given.replace(power_w=factor[owner] * power), least_factor, noise_j
        )
    local, offload = solution["local_share"], solution["offload_share"]

    def shrunk(factor: Floats) -> Solution:
        return solution.replace(local_share=factor * local, offload_share=factor * offload)

    largest_share = np.atleast_2d(local + offload).max(axis=0)
    least_factor = np.maximum(1 - 100 * NOISE / np.maximum(largest_share, NOISE), 0)
    return _mended(instance, shrunk, least_factor, noise_j)


def _mended(
    instance: HarvestingInstance, shrunk: Callable[[Floats], Solution], least_factor: Floats, noise_j: Floats
) -> Solution:
    """Bisect on each device's factor, between one that fits and 1."""
    high = np.ones(instance.devices)
    overdraft = _overdraft(instance, shrunk(high))
    mendable = (overdraft > 0) & (overdraft <= noise_j) & (_overdraft(instance, shrunk(least_factor)) <= 0)
    low = np.where(mendable, least_factor, 1)
    while (high - low).max() > 1e-12:
        middle = (low + high) / 2
        fits = _overdraft(instance, shrunk(middle)) <= 0
        low = np.where(fits, middle, low)
        high = np.where(fits, high, middle)
    return shrunk(low)


def _overdraft(instance: HarvestingInstance, solution: Solution) -> Floats:
    """The most, in any slot, by which each device spends more than it may."""
    spending, harvests = np.atleast_2d(usage(instance, solution).energy_j, instance.harvest_j)
    battery = instance.battery_j
    worst = np.zeros(instance.devices)
    for spent, harvested in zip(spending, harvests, strict=True):
        worst = np.fmax(worst, spent - np.minimum(battery, instance.max_energy_j))
        battery = next_battery(battery, spent, harvested)
    return worst
