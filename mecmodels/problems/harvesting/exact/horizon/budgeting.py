"""Spread each battery over the horizon, while every device keeps its subcarriers.

This finds plans, and proposes prices of energy. No bound rests on its grids.
"""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Bools, Floats
from mecmodels.core.deadline import Deadline
from mecmodels.kernels.jit import kernel
from mecmodels.problems.harvesting.allocation.battery import left_over
from mecmodels.problems.harvesting.allocation.device import Device, Subproblem
from mecmodels.problems.harvesting.allocation.response import Scratch, best_response
from mecmodels.problems.harvesting.allocation.slot import Action, Decision, Slot
from mecmodels.problems.harvesting.allocation.system import Plan, System
from mecmodels.problems.harvesting.exact.tree.primal import drafted_owners

_BATTERY_LEVELS = 200
_PRICE_LEVELS = np.append(0, np.geomspace(1e-6, 1, 400))
"""As shares of the price at which a device would spend nothing."""


class _Menus(NamedTuple):
    """[slot, choice]: the budgets that a device may choose from, and its cost within each. The first is 0."""

    budget: Floats
    cost: Floats


class _Turn:
    """Device i's turn in a slot: the others keep their actions."""

    def __init__(self, slot: Slot, decision: Decision, i: int, allowed: Bools) -> None:
        self._slot, self._i, self._allowed = slot, i, allowed
        self._subproblem = slot.subproblem_among(i, np.array([action.offload for action in decision]))
        self._scale = slot.value_scale(i)
        self._present = decision[i].energy

    def best_action(self, budget: float, precision: float) -> Action:
        subproblem = self._subproblem._replace(energy_cap=min(budget, self._subproblem.energy_cap))
        action = self._slot.best_action(self._i, self._allowed, subproblem, precision * self._scale)
        return action or self._slot.dropping_action(self._i)

    def write_menu(self, shares: Floats, budget: Floats, cost: Floats) -> None:
        """Offer these shares of the most energy that is useful, and what the device spends at present."""
        slot, i = self._slot, self._i
        budget[:-1] = shares * self.best_action(math.inf, precision=1e-2).energy
        budget[-1] = self._present
        snr = slot.snr[i, slot.usable_subcarriers(i, self._allowed)]
        _write_costs(slot.devices[i], self._subproblem, snr, budget, 1e-2 * self._scale, slot.scratch, cost)


def budgeted(system: System, plan: Plan, choices: int, deadline: Deadline) -> tuple[Plan, Floats]:
    """A feasible plan from one that may overdraw its batteries, and the prices of energy [slot, device] in it.

    Each device in turn sets its budgets, from so many `choices` in each slot.
    """
    assert system.inflow is not None
    shares = np.linspace(0, 1, choices) ** 1.5
    plan = [list(decision) for decision in plan]
    power = np.array([[action.power for action in decision] for decision in plan])
    owner = np.where(power.any(axis=1), power.argmax(axis=1), drafted_owners(system))
    prices = np.empty(system.inflow.shape)
    for i, inflow in enumerate(system.inflow.T):
        menus = _Menus(*np.empty((2, len(plan), len(shares) + 1)))
        turns = []
        for t, slot in enumerate(system.slots):
            deadline.check()
            turns.append(_Turn(slot, plan[t], i, owner[t] == i))
            turns[t].write_menu(shares, menus.budget[t], menus.cost[t])
        prices[:, i] = _energy_prices(menus, inflow, deadline)

        levels, cost_to_go = _cost_to_go(menus, inflow, deadline)
        battery = np.zeros(())
        for t, turn in enumerate(turns):
            deadline.check()
            battery = battery + inflow[t]
            left = battery - menus.budget[t]
            total = menus.cost[t] + np.interp(left, levels, cost_to_go[t], left=math.inf)
            plan[t][i] = turn.best_action(float(menus.budget[t, total.argmin()]), precision=1e-3)
            battery = left_over(battery, np.array(plan[t][i].energy))
    return plan, prices


def _cost_to_go(menus: _Menus, inflow: Floats, deadline: Deadline) -> tuple[Floats, Floats]:
    """Levels of the battery, and [slot, level]: the cost of all later slots, if the slot leaves that much."""
    usual = menus.budget.mean() or 1.0
    levels = usual * np.expm1(np.linspace(0, math.log1p(1 + inflow.sum() / usual), _BATTERY_LEVELS))
    cost_to_go = np.zeros((len(inflow), len(levels)))
    for t in range(len(inflow) - 1, 0, -1):
        deadline.check()
        left = levels + inflow[t] - menus.budget[t, :, None]
        later = np.interp(left, levels, cost_to_go[t], left=math.inf)
        cost_to_go[t - 1] = (menus.cost[t, :, None] + later).min(axis=0)
    return levels, cost_to_go


def _energy_prices(menus: _Menus, inflow: Floats, deadline: Deadline) -> Floats:
    """[slot]: the prices that maximise the menus' Lagrangian bound, among those that do not rise with time."""
    saving = menus.cost[:, :1] - menus.cost
    per_joule = np.divide(saving, menus.budget, out=np.zeros_like(saving), where=menus.budget > 0)
    levels = per_joule.max() * _PRICE_LEVELS
    # [slot, level]: the most that this slot and all later ones add to the bound, if it has that price.
    bound = np.zeros((len(inflow) + 1, len(levels)))
    for t in reversed(range(len(inflow))):
        deadline.check()
        own = (menus.cost[t, :, None] + np.outer(menus.budget[t] - inflow[t], levels)).min(axis=0)
        bound[t] = own + np.maximum.accumulate(bound[t + 1])
    prices = np.empty(len(inflow))
    level = len(levels) - 1
    for t in range(len(inflow)):
        level = int(bound[t, : level + 1].argmax())
        prices[t] = levels[level]
    return prices


@kernel
def _write_costs(
    device: Device,
    subproblem: Subproblem,
    snr: Floats,
    budget: Floats,
    tolerance: float,
    scratch: Scratch,
    cost: Floats,
) -> None:
    for choice in range(len(budget)):
        within_budget = Subproblem(
            energy_price=subproblem.energy_price,
            energy_cap=budget[choice],
            offload_price=subproblem.offload_price,
            offload_curvature=subproblem.offload_curvature,
            min_offload=subproblem.min_offload,
            max_offload=subproblem.max_offload,
            cpu=subproblem.cpu,
        )
        cost[choice] = best_response(device, within_budget, snr, math.inf, tolerance, scratch).value
