"""Lower the caps that are too huge to be the units of variables. See docs/models.md, "Huge caps"."""

import numpy as np

from mecmodels.problems.harvesting.allocation.system import System
from mecmodels.problems.harvesting.evaluate import usage
from mecmodels.problems.harvesting.instance import HarvestingInstance
from mecmodels.solvers.modelling import Model
from mecmodels.solvers.models.caps import is_huge_power, lowered, reference, set_cap

_HUGE_ENERGY_J = 10.0


def with_lowered_caps(instance: HarvestingInstance, model: Model) -> HarvestingInstance:
    """Lower E_max to all that a battery receives. If a cap is still huge, lower it to twice what `exact` uses.

    The model records the caps in use. The result has no extension.
    """
    if instance.extension:
        return _with_every_solution(instance.unextended(), model)
    inflow = System.of(instance).inflow
    received = instance.battery_j if inflow is None else inflow.sum(axis=0)
    max_energy = lowered(instance, "max_energy_j", received, instance.max_energy_j > _HUGE_ENERGY_J)
    max_power = instance.max_power_w
    huge_energy = max_energy > _HUGE_ENERGY_J
    huge_power = is_huge_power(max_power)
    best = reference(instance, model) if (huge_energy | huge_power).any() else None
    if best:
        owns = best["owner"].ravel() == np.arange(instance.devices)[:, None]
        peak_power = np.where(owns, best["power_w"].ravel(), 0).max(axis=1)
        peak_energy = np.atleast_2d(usage(instance, best).energy_j).max(axis=0)
        max_power = lowered(instance, "max_power_w", 2 * peak_power, huge_power)
        max_energy = np.minimum(max_energy, lowered(instance, "max_energy_j", 2 * peak_energy, huge_energy))
    set_cap(model, "max_power_w", instance.max_power_w, max_power)
    set_cap(model, "max_energy_j", instance.max_energy_j, max_energy)
    return instance.replace(max_power_w=max_power, max_energy_j=max_energy)


def _with_every_solution(instance: HarvestingInstance, model: Model) -> HarvestingInstance:
    """An extension may need any power. E_max is lowered only to what no solution can exceed."""
    most = np.max([slot.energy_cap for slot in System.of(instance).slots], axis=0)
    max_energy = lowered(instance, "max_energy_j", most, instance.max_energy_j > _HUGE_ENERGY_J)
    set_cap(model, "max_power_w", instance.max_power_w, instance.max_power_w)
    set_cap(model, "max_energy_j", instance.max_energy_j, max_energy)
    return instance.replace(max_energy_j=max_energy)
