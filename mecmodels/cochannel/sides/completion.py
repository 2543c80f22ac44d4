"""The best powers, CPU shares and continuous own variables for one grid, and a bound on their value."""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.power.costs import control_powers
from mecmodels.cochannel.sides.model import Ranges, SideModel
from mecmodels.cochannel.sides.programme import ElasticProgramme
from mecmodels.cochannel.sides.rows import COST, Usage
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.deadline import Deadline

_PENALTIES = (1e2, 1e5, 1e8)
_MET = 1e-10
_ROUNDING = 1e-12


class Completion(NamedTuple):
    """With no feasible one, the value is minus infinity, and the rest comes as near as it can."""

    value: float
    grid: Ints
    power: Floats
    """[user]: as a share of its maximum; likewise `share`, of its server."""
    share: Floats
    own: Floats
    multiplier: Floats
    """[row]"""
    is_sure: bool
    """Whether the method has converged to this value, or there is proved to be no feasible completion."""
    violation: float = math.inf
    """The least by which the rows can be missed, as a share of their sizes, if that is known."""


class GridProblem:
    """The own variables lie in `ranges`, which must leave no choice of an integer."""

    def __init__(self, model: SideModel, grid: Ints, ranges: Ranges) -> None:
        self._model, self._grid, self._ranges = model, grid, ranges
        self._placement = station, band = model.network.placement(grid)
        self._is_free = ranges.lower < ranges.upper
        self._fixed_own = np.where(self._is_free, 0.0, ranges.lower)
        nothing = np.zeros((1, model.network.users))
        usage = Usage(model.network.kind_of_band[band][None], station[None], nothing, nothing)
        self._settled = model.rows.activity(usage)[0] + model.rows.own @ self._fixed_own
        """[row]: the part of its left side that the grid and the fixed variables settle."""

    def bound(self, multiplier: Floats, ranges: Ranges) -> float:
        """On the completions whose free variables lie in `ranges`, at any multipliers that are not negative.

        If the cost's is 0 and not 1, a negative bound proves that there is none. See docs/proofs/sides.md, "One grid".
        """
        model, served = self._model, np.flatnonzero(self._placement.station != NONE)
        weights, station = model.rows.weights(multiplier), self._placement.station[served]
        radio = model.radio(weights.delay, weights.energy)
        load = np.sqrt(weights.delay[served] * model.run_s[served, station])
        terms = np.concatenate(
            [
                multiplier * (model.rows.lenient_limit - self._settled),
                -control_powers(radio, model.network.kind_of_band, self._grid).lower,
                -(np.bincount(model.tasks.server_of(station), load) ** 2),
                ranges.most_profit(weights.own)[self._is_free],
            ]
        )
        return float(terms.sum() + _ROUNDING * np.abs(terms).sum()) if np.isfinite(terms).all() else math.inf

    def completed(self, deadline: Deadline) -> Completion:
        """The rows may be exceeded at a penalty. It rises until none is, or the multipliers prove that one must be."""
        model, rows, (station, band) = self._model, self._model.rows, self._placement
        nothing = np.zeros(model.network.users)
        failure = Completion(
            -math.inf, self._grid, nothing, nothing, self._fixed_own, rows.cost_alone, is_sure=True
        )
        if (model.network.required & (station == NONE)).any():
            return failure
        hasty = model.radio(1 / np.maximum(model.typical_delay_s, 1e-100), nothing)
        start = control_powers(hasty, model.network.kind_of_band, self._grid)
        if not np.isfinite(start.upper).all():
            return failure
        room = rows.limit - self._settled
        programme = ElasticProgramme(model, self._placement, self._ranges, room, start.power[band, station])
        if np.delete(room + rows.lenience, programme.moving).min(initial=0) < 0:
            return failure

        for penalty in _PENALTIES:
            optimum = programme.solved(penalty, deadline)
            multiplier = programme.multiplier(optimum)
            if not (np.isfinite(multiplier).all() and np.isfinite(optimum.x).all()):
                break
            violation = programme.violation(optimum)
            found = Completion(
                -math.inf, self._grid, *programme.decisions(optimum), multiplier, True, violation
            )
            if violation <= _MET:
                return found._replace(
                    value=room[COST] - programme.cost(optimum), is_sure=optimum.has_converged
                )
            if self.bound(multiplier - rows.cost_alone, self._ranges) < 0:
                return found
        return failure._replace(is_sure=False)
