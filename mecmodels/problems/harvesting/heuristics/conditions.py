"""The players' optimality conditions in SP1, as a system of equations.

Each device has four unknowns, and for each a condition: both are at least 0, and one of them is 0. The
Fischer–Burmeister function turns such a pair into one equation. The shared constraint (17c) enters every cost as
an exponential penalty.

    unknown              condition
    LOCAL                the slope of the device's Lagrangian in its local share
    OFFLOAD              the same, in its offloaded share
    SHARES_MULTIPLIER    the slack of (17a)
    ENERGY_MULTIPLIER    the slack of (19)
"""

import math
from typing import NamedTuple

from mecmodels.core.arrays import Bools, Floats
from mecmodels.kernels.jit import kernel

UNKNOWNS = 4
LOCAL, OFFLOAD, SHARES_MULTIPLIER, ENERGY_MULTIPLIER = range(UNKNOWNS)


class Game(NamedTuple):
    """Per device. Costs are in a unit of its own, and energies in units of its cap. Uploads are of all requests."""

    cpu_on: Bools
    can_send: Bools
    utilisation: Floats
    congestion_cost: Floats
    drop_cost: Floats
    upload_delay_cost: Floats
    upload_energy_cost: Floats
    idle_energy: Floats
    upload_energy: Floats
    edge_weight: Floats
    edge_load: Floats
    max_utilisation: float


class Iterate(NamedTuple):
    """A point, with the equations' residuals and a generalised Jacobian there. Device i starts at i·UNKNOWNS."""

    point: Floats
    residual: Floats
    jacobian: Floats


@kernel
def linearise(game: Game, stiffness: float, iterate: Iterate) -> float:
    """Write the residuals and the Jacobian. Return the merit: half their squared norm, or infinity off the domain."""
    point, residual, jacobian = iterate.point, iterate.residual, iterate.jacobian
    devices = len(game.cpu_on)
    edge_utilisation = 0.0
    for i in range(devices):
        edge_utilisation += game.edge_load[i] * point[i * UNKNOWNS + OFFLOAD]
    penalty = math.exp(min(50.0, stiffness * (edge_utilisation - game.max_utilisation)))
    edge_stretch = 1 / (1 - edge_utilisation)
    for row in range(len(point)):
        for column in range(len(point)):
            jacobian[row, column] = 0

    for i in range(devices):
        # The places of this device's unknowns, and so the rows of their conditions.
        at_local = i * UNKNOWNS + LOCAL
        at_offload = i * UNKNOWNS + OFFLOAD
        at_shares = i * UNKNOWNS + SHARES_MULTIPLIER
        at_energy = i * UNKNOWNS + ENERGY_MULTIPLIER
        local, offload = point[at_local], point[at_offload]
        shares_multiplier, energy_multiplier = point[at_shares], point[at_energy]
        utilisation = game.utilisation[i]
        weight, load = game.edge_weight[i], game.edge_load[i]
        if edge_utilisation >= 1 or utilisation * local >= 1:
            return math.inf

        # The conditions.
        stretch = 1 / (1 - utilisation * local)
        cpu_energy_slope = game.idle_energy[i] * utilisation  # At a local share of 0.
        congestion = game.congestion_cost[i] + energy_multiplier * cpu_energy_slope
        edge_slope = weight * (1 + edge_stretch + offload * load * edge_stretch**2) / 2 + load * penalty
        upload_slope = (
            2 * game.upload_delay_cost[i] * offload
            + game.upload_energy_cost[i]
            + energy_multiplier * game.upload_energy[i]
        )
        residual[at_local] = congestion * stretch**2 - game.drop_cost[i] + shares_multiplier
        residual[at_offload] = upload_slope + edge_slope - game.drop_cost[i] + shares_multiplier
        residual[at_shares] = 1 - local - offload
        residual[at_energy] = 1 - game.idle_energy[i] * stretch - game.upload_energy[i] * offload

        # Their derivatives. Other devices act on this one only through the edge's utilisation.
        by_utilisation = weight * edge_stretch**2 * (0.5 + offload * load * edge_stretch)
        by_utilisation += load * stiffness * penalty
        for other in range(devices):
            jacobian[at_offload, other * UNKNOWNS + OFFLOAD] = by_utilisation * game.edge_load[other]
        jacobian[at_local, at_local] = 2 * congestion * utilisation * stretch**3
        jacobian[at_offload, at_offload] += (
            2 * game.upload_delay_cost[i] + weight * load * edge_stretch**2 / 2
        )
        jacobian[at_local, at_shares] = jacobian[at_offload, at_shares] = 1
        jacobian[at_shares, at_local] = jacobian[at_shares, at_offload] = -1
        jacobian[at_local, at_energy] = cpu_energy_slope * stretch**2
        jacobian[at_offload, at_energy] = game.upload_energy[i]
        jacobian[at_energy, at_local] = -jacobian[at_local, at_energy]
        jacobian[at_energy, at_offload] = -jacobian[at_offload, at_energy]

        for row in range(i * UNKNOWNS, (i + 1) * UNKNOWNS):
            pinned = (row == at_local and not game.cpu_on[i]) or (row == at_offload and not game.can_send[i])
            _make_equation(iterate, row, pinned)

    merit = 0.0
    for row in range(len(point)):
        merit += residual[row] ** 2 / 2
    return merit


@kernel
def _make_equation(iterate: Iterate, row: int, pinned: bool) -> None:
    """Replace the condition c on an unknown x by √(x² + c²) − x − c, which is 0 exactly if x ≥ 0, c ≥ 0 and x·c = 0.

    If x is `pinned` to 0, the equation is x itself.
    """
    unknown, condition = iterate.point[row], iterate.residual[row]
    length = math.hypot(unknown, condition)
    if pinned:
        iterate.residual[row] = unknown
        by_unknown, by_condition = 1.0, 0.0
    else:
        iterate.residual[row] = length - unknown - condition
        # At the kink, −0.3 for both is one of the generalised derivatives.
        by_unknown = unknown / length - 1 if length else -0.3
        by_condition = condition / length - 1 if length else -0.3
    for column in range(len(iterate.point)):
        iterate.jacobian[row, column] *= by_condition
    iterate.jacobian[row, row] += by_unknown
