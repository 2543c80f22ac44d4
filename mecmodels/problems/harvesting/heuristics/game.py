"""The paper's SP1: the shares as a game, in which each device minimises its own cost at fixed powers."""

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.deadline import Deadline
from mecmodels.problems.harvesting.allocation.slot import Decision, Slot
from mecmodels.problems.harvesting.heuristics.conditions import (
    ENERGY_MULTIPLIER,
    LOCAL,
    OFFLOAD,
    UNKNOWNS,
    Game,
)
from mecmodels.problems.harvesting.heuristics.newton import SOLVED, newton

_STIFFNESSES = (300.0, 3000.0)
"""Of the penalty on the edge's utilisation, in successive solves."""


def equilibrium(slot: Slot, decision: Decision, deadline: Deadline) -> Decision:
    """New shares for the decision's powers.

    One round of best responses sets the CPUs and gives Newton's method its start. It stands if that fails, as it
    can where rewarded energy makes a cost concave.
    """
    power = np.array([action.power for action in decision])
    shares = np.array([action.offload for action in decision])
    start = []
    for i in range(len(decision)):
        response = slot.action_with_powers(i, power[i], slot.subproblem_among(i, shares, selfish=True))
        start.append(response)
        shares[i] = response.offload

    game, energy_multiplier = _game(slot, start, power)
    point = np.zeros((len(decision), UNKNOWNS))
    point[:, LOCAL] = [action.local for action in start]
    point[:, OFFLOAD] = shares
    point[:, ENERGY_MULTIPLIER] = energy_multiplier
    for stiffness in _STIFFNESSES:
        point, merit = newton(game, point, stiffness, deadline)
    if merit > SOLVED:
        return start

    offload = _feasible_offload(game, point[:, OFFLOAD])
    local = _feasible_local(slot, game, point[:, LOCAL], offload)
    sent_power = np.where(offload[:, None] > 0, power, 0)
    return [
        slot.action(i, action.cpu_on, float(local[i]), float(offload[i]), sent_power[i])
        for i, action in enumerate(start)
    ]


def _game(slot: Slot, start: Decision, power: Floats) -> tuple[Game, Floats]:
    """The game at these powers and at the start's CPU states, and a first guess of its energy multipliers."""
    device = dict(zip(slot.devices[0]._fields, np.transpose(slot.devices).copy(), strict=True))
    price = slot.energy_price
    cpu_on = np.array([action.cpu_on for action in start])
    start_energy = np.array([action.energy for action in start])
    rate = np.log1p(power * slot.snr).sum(axis=1)
    upload_s = np.divide(device["nat_seconds"], rate, out=np.zeros_like(rate), where=rate > 0)
    upload_j = upload_s * power.sum(axis=1) * device["max_power"]
    congestion_cost = device["local_delay"] + price * device["idle_energy"] * device["utilisation"]
    cost_unit = device["drop_cost"] + device["local_delay"] + np.abs(price) * start_energy
    energy_unit = np.where(slot.energy_cap > 0, slot.energy_cap, 1)
    game = Game(
        cpu_on=cpu_on,
        can_send=(rate > 0) & (slot.energy_cap > 0),
        utilisation=device["utilisation"],
        congestion_cost=congestion_cost / cost_unit,
        drop_cost=device["drop_cost"] / cost_unit,
        upload_delay_cost=device["delay_weight"] * upload_s / cost_unit,
        upload_energy_cost=price * upload_j / cost_unit,
        idle_energy=np.where(cpu_on, device["idle_energy"], 0) / energy_unit,
        upload_energy=upload_j / energy_unit,
        edge_weight=slot.edge.weight / cost_unit,
        edge_load=slot.edge.load,
        max_utilisation=slot.edge.max_utilisation,
    )
    # Where the cap binds, guess the multiplier that just cancels the reward for energy.
    reward = np.maximum(-price, 0) * energy_unit / cost_unit
    return game, np.where(start_energy >= 0.999 * slot.energy_cap, reward, 0)


def _feasible_offload(game: Game, offload: Floats) -> Floats:
    """Cut back shares that meet the energy caps and the edge's limit only to Newton's tolerance."""
    offload = np.where(game.can_send & (offload > 1e-6), np.minimum(offload, 1), 0)
    energy_for_upload = np.maximum(1 - game.idle_energy, 1e-100)
    offload /= np.maximum(1, game.upload_energy * offload / energy_for_upload)
    offload /= max(1, float(game.edge_load @ offload) / game.max_utilisation)
    return offload


def _feasible_local(slot: Slot, game: Game, local: Floats, offload: Floats) -> Floats:
    """Likewise for the local shares, given the offloaded ones."""
    energy_for_cpu = np.maximum(1 - game.upload_energy * offload, 1e-100)
    affordable = (1 - game.idle_energy / energy_for_cpu) / np.maximum(game.utilisation, 1e-100)
    limit = np.minimum(np.minimum(1 - offload, affordable), [device.max_local for device in slot.devices])
    return np.where(game.cpu_on & (local > 1e-6), np.minimum(local, limit), 0).clip(0)
