"""A primal-dual interior-point method for the convex programme of one grid.

Its variables are the served users' log-powers, then their log-shares of a CPU, and then any others. Each row is a
linear combination of *atoms*: four convex functions for each user, followed by the variables themselves. No bound
rests on it, since its multipliers give one however inexact they are.
"""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.deadline import Deadline
from mecmodels.kernels.jit import kernel
from mecmodels.kernels.records import Records, record_type, zeroed

UPLOAD, ENERGY, RUN, SHARE, LINEAR = range(5)
"""The blocks of atoms: 1 / ln(1 + SINR), that times the power, 1 / share, the share, and the variables."""

_MOST_STEPS = 150
_WORK_PER_CALL = 3e8
_PRECISION = 1e-11
_LONGEST_STEP = 1.5
_TO_THE_BOUNDARY = 0.995


class Programme(NamedTuple):
    """Minimise the first row, with each other one at most its limit."""

    noise: Floats
    """[user]: over its own gain."""
    cross: Floats
    """[user, other]: the other's gain at this user's station, over its own; 0 if they share no band."""
    coefficient: Floats
    """[row, atom]"""
    limit: Floats


_ROW = record_type(
    excess=float,  # Its left side less its limit.
    slack=float,
    multiplier=float,
    slack_step=float,
    multiplier_step=float,
)


class _State(NamedTuple):
    x: Floats
    rows: Records
    atoms: Floats
    atom_weight: Floats
    """In the Lagrangian."""
    slope: Floats
    """[user]: of its upload time, in y = ln(disturbance / power)."""
    curvature: Floats
    y_gradient: Floats
    """[user, other]: of its y, in the other's log-power."""
    jacobian: Floats
    hessian: Floats
    step: Floats
    last_length: Floats


class Optimum(NamedTuple):
    x: Floats
    multiplier: Floats
    excess: Floats
    """[row]: its left side less its limit."""
    has_converged: bool


def minimised(programme: Programme, start: Floats, multiplier: Floats, deadline: Deadline) -> Optimum:
    users, size, (rows, atoms) = len(programme.noise), len(start), programme.coefficient.shape
    state = _State(
        x=start.copy(),
        rows=zeroed(rows, _ROW),
        atoms=np.empty(atoms),
        atom_weight=np.empty(atoms),
        slope=np.empty(users),
        curvature=np.empty(users),
        y_gradient=np.empty((users, users)),
        jacobian=np.empty((rows, size)),
        hessian=np.empty((size, size)),
        step=np.empty(size),
        last_length=np.zeros(1),
    )
    state.rows["multiplier"] = multiplier
    steps = min(_MOST_STEPS, math.ceil(_WORK_PER_CALL / size**3))
    for taken in range(0, _MOST_STEPS, steps):
        if has_converged := _advance(programme, state, taken, steps):
            break
        deadline.check()
    return Optimum(state.x, state.rows["multiplier"], state.rows["excess"], has_converged)


@kernel
def _advance(programme: Programme, state: _State, taken: int, steps: int) -> bool:
    """Take Newton steps on the perturbed optimality conditions; return whether those hold."""
    rows = state.rows
    for number in range(taken, taken + steps + 1):
        _set_atoms(programme, state)
        _set_rows(programme, state)
        complementarity = residual = 0.0
        for r in range(1, len(rows)):
            if number == 0:
                rows[r].slack = max(-rows[r].excess, 0.1)
            complementarity += rows[r].slack * rows[r].multiplier
            residual = max(residual, (rows[r].excess + rows[r].slack) / (1 + rows[r].slack))
        stationarity = 0.0
        for i in range(len(state.x)):
            gradient = 0.0
            for r in range(len(rows)):
                gradient += rows[r].multiplier * state.jacobian[r, i]
            stationarity = max(stationarity, abs(gradient))
        size = 1 + abs(rows[0].excess)
        if max(complementarity / size, 10 * residual, 1e-2 * stationarity / size) < _PRECISION:
            return True
        if number == taken + steps:
            break
        # The barrier falls fast after a long step, but never far below the error in the other conditions.
        mean = complementarity / (len(rows) - 1)
        fall = max(0.01, 0.5 * (1 - state.last_length[0]) ** 2)
        barrier = max(
            fall * mean,
            min(mean, 1e-2 * max(residual, stationarity) / len(rows)),
            1e-2 * _PRECISION / len(rows),
        )
        _set_hessian(state)
        _set_step(state, barrier)
        _move(state)
    return False


@kernel
def _set_atoms(programme: Programme, state: _State) -> None:
    n, x, atoms = len(programme.noise), state.x, state.atoms
    power = state.step  # It is not in use now.
    for i in range(n):
        power[i] = math.exp(x[i])
    for i in range(n):
        disturbance = programme.noise[i]
        for k in range(n):
            disturbance += programme.cross[i, k] * power[k]
        for k in range(n):
            state.y_gradient[i, k] = programme.cross[i, k] * power[k] / disturbance
        state.y_gradient[i, i] = -1.0
        time = 1 / math.log1p(power[i] / disturbance)
        state.slope[i] = time * time * power[i] / (power[i] + disturbance)
        state.curvature[i] = state.slope[i] * (2 * time * power[i] - disturbance) / (power[i] + disturbance)
        atoms[UPLOAD * n + i] = time
        atoms[ENERGY * n + i] = time * power[i]
        atoms[SHARE * n + i] = math.exp(x[n + i])
        atoms[RUN * n + i] = 1 / atoms[SHARE * n + i]
    for i in range(len(x)):
        atoms[LINEAR * n + i] = x[i]


@kernel
def _set_rows(programme: Programme, state: _State) -> None:
    """Their excesses and gradients, and the atoms' weights."""
    n, atoms = len(programme.noise), state.atoms
    for atom in range(len(atoms)):
        state.atom_weight[atom] = 0.0
    for r in range(len(state.rows)):
        coefficient, gradient = programme.coefficient[r], state.jacobian[r]
        total, multiplier = 0.0, state.rows[r].multiplier
        for atom in range(len(atoms)):
            if coefficient[atom] != 0:
                total += coefficient[atom] * atoms[atom]
                state.atom_weight[atom] += multiplier * coefficient[atom]
        state.rows[r].excess = total - programme.limit[r]
        for i in range(len(gradient)):
            gradient[i] = coefficient[LINEAR * n + i]
        for i in range(n):
            upload, energy = UPLOAD * n + i, ENERGY * n + i
            gradient[n + i] += coefficient[SHARE * n + i] * atoms[SHARE * n + i]
            gradient[n + i] -= coefficient[RUN * n + i] * atoms[RUN * n + i]
            if coefficient[upload] != 0 or coefficient[energy] != 0:
                gradient[i] += coefficient[energy] * atoms[energy]
                in_y = (
                    coefficient[upload] + coefficient[energy] * atoms[energy] / atoms[upload]
                ) * state.slope[i]
                for k in range(n):
                    gradient[k] += in_y * state.y_gradient[i, k]


@kernel
def _set_hessian(state: _State) -> None:
    """Of the Lagrangian. Only its upper triangle counts."""
    n, hessian, atoms, weight = len(state.slope), state.hessian, state.atoms, state.atom_weight
    for i in range(len(hessian)):
        for k in range(len(hessian)):
            hessian[i, k] = 0.0
    for i in range(n):
        y_gradient = state.y_gradient[i]
        per_time_for_energy = weight[ENERGY * n + i] * atoms[ENERGY * n + i] / atoms[UPLOAD * n + i]
        per_time = weight[UPLOAD * n + i] + per_time_for_energy
        first, second = per_time * state.slope[i], per_time * state.curvature[i]
        mixed = per_time_for_energy * state.slope[i]
        hessian[i, i] += second - 2 * mixed + per_time_for_energy * atoms[UPLOAD * n + i]
        for k in range(n):
            if k != i and y_gradient[k] != 0:
                hessian[k, k] += first * y_gradient[k]
                hessian[min(i, k), max(i, k)] += (mixed - second) * y_gradient[k]
                for m in range(k, n):
                    if m != i:
                        hessian[k, m] += (second - first) * y_gradient[k] * y_gradient[m]
        for atom in (RUN * n + i, SHARE * n + i):
            hessian[n + i, n + i] += weight[atom] * atoms[atom]


@kernel
def _set_step(state: _State, barrier: float) -> None:
    """Eliminate the slacks and the multipliers from the Newton system, solve it, and put them back."""
    rows, hessian, step = state.rows, state.hessian, state.step
    for i in range(len(step)):
        step[i] = -state.jacobian[0, i]
    for r in range(1, len(rows)):
        row, gradient = rows[r], state.jacobian[r]
        stiffness = row.multiplier / row.slack
        pull = barrier / row.slack + stiffness * (row.excess + row.slack)
        for i in range(len(step)):
            if gradient[i] != 0:
                step[i] -= pull * gradient[i]
                _add_multiple(hessian[i], stiffness * gradient[i], gradient, i)
    _solve(hessian, step)
    for r in range(1, len(rows)):
        row, rise = rows[r], 0.0
        for i in range(len(step)):
            rise += state.jacobian[r, i] * step[i]
        row.slack_step = -(row.excess + row.slack + rise)
        row.multiplier_step = (barrier - row.multiplier * (row.slack + row.slack_step)) / row.slack


@kernel
def _solve(matrix: Floats, right_side: Floats) -> None:
    """In place, by symmetric Gaussian elimination on the upper triangle."""
    size = len(right_side)
    for i in range(size):
        matrix[i, i] = matrix[i, i] * (1 + 1e-15) + 1e-30
    for i in range(size):
        if not matrix[i, i] > 0:  # Rounding has eaten the pivot, so this variable stays where it is.
            matrix[i, i] = math.inf
        for k in range(i + 1, size):
            if matrix[i, k] != 0:
                ratio = matrix[i, k] / matrix[i, i]
                right_side[k] -= ratio * right_side[i]
                _add_multiple(matrix[k], -ratio, matrix[i], k)
    for i in range(size - 1, -1, -1):
        for k in range(i + 1, size):
            right_side[i] -= matrix[i, k] * right_side[k]
        right_side[i] /= matrix[i, i]


@kernel
def _add_multiple(target: Floats, factor: float, source: Floats, first: int) -> None:
    for k in range(np.uint64(first), np.uint64(len(target))):
        target[k] += factor * source[k]


@kernel
def _move(state: _State) -> None:
    """As far as the slacks and the multipliers stay positive, and no logarithm changes much."""
    rows, primal, dual = state.rows, 1.0, 1.0
    for i in range(2 * len(state.slope)):
        primal = min(primal, _LONGEST_STEP / abs(state.step[i]))
    for r in range(1, len(rows)):
        if rows[r].slack_step < 0:
            primal = min(primal, -_TO_THE_BOUNDARY * rows[r].slack / rows[r].slack_step)
        if rows[r].multiplier_step < 0:
            dual = min(dual, -_TO_THE_BOUNDARY * rows[r].multiplier / rows[r].multiplier_step)
    length = state.last_length[0] = min(primal, dual)
    for i in range(len(state.x)):
        state.x[i] += length * state.step[i]
    for r in range(1, len(rows)):
        rows[r].slack += length * rows[r].slack_step
        rows[r].multiplier += length * rows[r].multiplier_step
