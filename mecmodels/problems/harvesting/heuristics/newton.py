"""The semi-smooth Newton method that solves the conditions of SP1, with Armijo's line search."""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.deadline import Deadline
from mecmodels.kernels.jit import kernel
from mecmodels.problems.harvesting.heuristics.conditions import Game, Iterate, linearise

SOLVED = 1e-12
"""The merit below which the equations hold."""

_MOST_STEPS = 40
_MOST_HALVINGS = 30


class _Ray(NamedTuple):
    origin: Floats
    merit: float
    """At the origin."""
    step: Floats
    slope: float
    """Of the merit along the step, at the origin."""


def newton(game: Game, start: Floats, stiffness: float, deadline: Deadline) -> tuple[Floats, float]:
    """The last point, [device, unknown] like `start`, and its merit. That is infinite if a line search failed."""
    point = start.ravel()
    iterate = Iterate(
        point.copy(), residual=np.empty(point.size), jacobian=np.empty((point.size, point.size))
    )
    merit = linearise(game, stiffness, iterate)
    for _ in range(_MOST_STEPS):
        if not SOLVED < merit < math.inf:
            break
        deadline.check()
        gradient: Floats = iterate.jacobian.T @ iterate.residual
        step = _descent_step(iterate, gradient)
        merit = _line_search(game, stiffness, iterate, _Ray(point, merit, step, slope=float(gradient @ step)))
        if merit < math.inf:
            point = iterate.point.copy()
    return point.reshape(start.shape), merit


def _descent_step(iterate: Iterate, gradient: Floats) -> Floats:
    """Newton's step if it lowers the merit, and else the steepest descent."""
    try:
        step = -np.linalg.solve(iterate.jacobian, iterate.residual).astype(float)
    except np.linalg.LinAlgError:
        return -gradient
    return step if gradient @ step < -1e-10 * step @ step else -gradient


@kernel
def _line_search(game: Game, stiffness: float, iterate: Iterate, ray: _Ray) -> float:
    """Move `iterate` along the ray, by halving steps, until its merit falls enough. Return that merit, or infinity."""
    length = 1.0
    for _ in range(_MOST_HALVINGS):
        for index in range(len(ray.origin)):
            iterate.point[index] = ray.origin[index] + length * ray.step[index]
        merit = linearise(game, stiffness, iterate)
        if merit <= ray.merit + 1e-4 * length * ray.slope:
            return merit
        length /= 2
    return math.inf
