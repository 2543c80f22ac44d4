"""The paper's SP1: the shares as a game, solved by an exponential penalty and semi-smooth Newton steps.

Each device minimises its own cost at fixed powers. Its unknowns are its local and offloaded shares, and the
multipliers of (17a) and (19). The shared constraint (17c) enters every cost as a penalty. The players' optimality
conditions form a complementarity problem, which the Fischer–Burmeister function turns into equations.
"""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.deadline import Deadline
from mecmodels.kernels.jit import kernel
from mecmodels.problems.harvesting.system import Decision, Slot

_STIFFNESSES = (300.0, 3000.0)
_NEWTON_STEPS = 40
_SOLVED = 1e-12


class _Game(NamedTuple):
    """Per device. Costs are in units of its own stake, and energies in units of its cap."""

    cpu_on: Floats
    linked: Floats
    utilisation: Floats
    congestion_cost: Floats
    drop_cost: Floats
    upload_cost: Floats
    upload_price: Floats
    idle_energy: Floats
    upload_energy: Floats
    edge_weight: Floats
    edge_load: Floats
    reward: Floats
    max_utilisation: float


def equilibrium(slot: Slot, decision: Decision, deadline: Deadline) -> Decision:
    """New shares for the decision's powers.

    One round of best responses sets the CPUs and gives Newton its start. It stands if Newton fails, as it can
    where rewarded energy makes a cost concave.
    """
    start, shares = [], np.array([action.offload for action in decision])
    for i, action in enumerate(decision):
        start.append(slot.action_with(i, action.power, slot.terms_among(i, shares, selfish=True)))
        shares[i] = start[i].offload
    game = _game(slot, [new._replace(power=old.power) for new, old in zip(start, decision, strict=True)])
    at_cap = np.array([action.energy for action in start]) >= 0.999 * slot.energy_cap
    point = np.column_stack(
        [[action.local for action in start], shares, 0 * shares, at_cap * game.reward]
    ).ravel()
    for stiffness in _STIFFNESSES:
        point, merit = _newton(game, point, stiffness, deadline)
    if merit > _SOLVED:
        return start
    local, offload = _feasible(slot, game, *point.reshape(-1, 4).T[:2])
    return [
        slot.action(i, start[i].cpu_on, local[i], offload[i], action.power * (offload[i] > 0))
        for i, action in enumerate(decision)
    ]


def _game(slot: Slot, decision: Decision) -> _Game:
    weight, drop, local_delay, utilisation, _, idle, nat_seconds, max_power = np.transpose(slot.devices)
    power = np.array([action.power for action in decision])
    rate, price = np.log1p(power * slot.snr).sum(axis=1), slot.energy_price
    seconds = np.divide(nat_seconds, rate, out=np.zeros_like(rate), where=rate > 0)
    energy, cap = seconds * power.sum(axis=1) * max_power, np.where(slot.energy_cap > 0, slot.energy_cap, 1)
    cpu_on, stake = (
        np.array([action.cpu_on for action in decision], dtype=float),
        drop + local_delay + np.abs(price) * [action.energy for action in decision],
    )
    return _Game(
        cpu_on=cpu_on,
        linked=1.0 * (rate > 0) * (slot.energy_cap > 0),
        utilisation=utilisation.copy(),
        congestion_cost=(local_delay + price * idle * utilisation) / stake,
        drop_cost=drop / stake,
        upload_cost=weight * seconds / stake,
        upload_price=price * energy / stake,
        idle_energy=cpu_on * idle / cap,
        upload_energy=energy / cap,
        edge_weight=slot.edge.weight / stake,
        edge_load=slot.edge.load,
        reward=np.maximum(-price, 0) * cap / stake,
        max_utilisation=slot.edge.max_utilisation,
    )


def _newton(game: _Game, point: Floats, stiffness: float, deadline: Deadline) -> tuple[Floats, float]:
    residual, jacobian = np.empty(len(point)), np.empty((len(point), len(point)))
    merit = _equations(game, point, stiffness, residual, jacobian)
    for _ in range(_NEWTON_STEPS):
        if not _SOLVED < merit < math.inf:
            break
        deadline.check()
        gradient: Floats = jacobian.T @ residual
        try:
            step = -np.linalg.solve(jacobian, residual).astype(float)
        except np.linalg.LinAlgError:
            step = -gradient
        if not gradient @ step < -1e-10 * step @ step:
            step = -gradient
        trial = np.empty(len(point))
        merit = _armijo(
            game, point, step, merit, float(gradient @ step), stiffness, trial, residual, jacobian
        )
        point = trial if merit < math.inf else point
    return point, merit


@kernel
def _armijo(
    game: _Game,
    point: Floats,
    step: Floats,
    merit: float,
    slope: float,
    stiffness: float,
    trial: Floats,
    residual: Floats,
    jacobian: Floats,
) -> float:
    """Halve the step until the merit falls enough, and return it; infinity if it never does."""
    for halvings in range(30):
        for j in range(len(point)):
            trial[j] = point[j] + 0.5**halvings * step[j]
        lower = _equations(game, trial, stiffness, residual, jacobian)
        if lower <= merit + 1e-4 * 0.5**halvings * slope:
            return lower
    return math.inf


@kernel
def _equations(game: _Game, point: Floats, stiffness: float, residual: Floats, jacobian: Floats) -> float:
    """Fill the residuals and a generalised Jacobian; return half their squared norm, or infinity off the domain."""
    count, busy = len(game.cpu_on), 0.0
    for i in range(count):
        busy += game.edge_load[i] * point[4 * i + 1]
    penalty, wait = math.exp(min(50.0, stiffness * (busy - game.max_utilisation))), 1 / (1 - busy)
    jacobian[:] = 0
    for i in range(count):
        m, f, whole, cap = 4 * i, 4 * i + 1, 4 * i + 2, 4 * i + 3
        rho, load, weight = game.utilisation[i], game.edge_load[i], game.edge_weight[i]
        if busy >= 1 or rho * point[m] >= 1:
            return math.inf
        stretch, drain = 1 / (1 - rho * point[m]), game.idle_energy[i] * rho
        local_cost = game.congestion_cost[i] + point[cap] * drain
        edge_cost = weight * (1 + wait + point[f] * load * wait**2) / 2 + load * penalty
        upload_cost = (
            2 * game.upload_cost[i] * point[f] + game.upload_price[i] + point[cap] * game.upload_energy[i]
        )
        residual[m] = local_cost * stretch**2 - game.drop_cost[i] + point[whole]
        residual[f] = upload_cost + edge_cost - game.drop_cost[i] + point[whole]
        residual[whole] = 1 - point[m] - point[f]
        residual[cap] = 1 - game.idle_energy[i] * stretch - game.upload_energy[i] * point[f]
        crowding = weight * wait**2 * (0.5 + point[f] * load * wait) + load * stiffness * penalty
        for j in range(count):
            jacobian[f, 4 * j + 1] = crowding * game.edge_load[j]
        jacobian[m, m] = 2 * local_cost * rho * stretch**3
        jacobian[f, f] += 2 * game.upload_cost[i] + weight * load * wait**2 / 2
        for share, energy in ((m, drain * stretch**2), (f, game.upload_energy[i])):
            jacobian[share, whole], jacobian[whole, share] = 1, -1
            jacobian[share, cap], jacobian[cap, share] = energy, -energy
        for row, free in ((m, game.cpu_on[i]), (f, game.linked[i]), (whole, 1.0), (cap, 1.0)):
            _complement(point[row], row, free > 0, residual, jacobian[row])
    merit = 0.0
    for value in residual:
        merit += value**2 / 2
    return merit


@kernel
def _complement(unknown: float, row: int, free: bool, residual: Floats, slopes: Floats) -> None:
    """Replace a condition c by √(x² + c²) − x − c, which is 0 exactly if x ≥ 0, c ≥ 0 and x·c = 0; or pin x to 0."""
    length = math.hypot(unknown, residual[row])
    by_unknown, by_condition = (unknown / length - 1, residual[row] / length - 1) if length else (-0.3, -0.3)
    residual[row] = length - unknown - residual[row] if free else unknown
    for column in range(len(slopes)):
        slopes[column] *= by_condition if free else 0.0
    slopes[row] += by_unknown if free else 1.0


def _feasible(slot: Slot, game: _Game, local: Floats, offload: Floats) -> tuple[list[float], list[float]]:
    """Cut back shares that are feasible only to Newton's tolerance."""
    offload = np.where(offload > 1e-6, np.minimum(offload, 1), 0) * game.linked
    offload /= np.maximum(1, game.upload_energy * offload / np.maximum(1 - game.idle_energy, 1e-100))
    offload /= max(1, float(game.edge_load @ offload) / game.max_utilisation)
    room = np.maximum(1 - game.upload_energy * offload, 1e-100)
    affordable = (1 - game.idle_energy / room) / np.maximum(game.utilisation, 1e-100)
    most = np.minimum(np.minimum(1 - offload, affordable), [device.most_local for device in slot.devices])
    return (
        np.where(local > 1e-6, np.minimum(local, most), 0).clip(0) * game.cpu_on
    ).tolist(), offload.tolist()
