"""Column generation under side rows."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from mecmodels.cochannel.master.congestion import StationPricer
from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.sides.completion import Completion
from mecmodels.cochannel.sides.lagrangian import Lagrangian, Priced
from mecmodels.cochannel.sides.master import NEGLIGIBLE, Columns, SideMaster, SideSolution
from mecmodels.cochannel.sides.model import SideModel
from mecmodels.cochannel.sides.propagation import Implied, SideRules, implied
from mecmodels.core.arrays import NONE, Floats
from mecmodels.core.deadline import Deadline

_SMOOTHING = (0.6, 0.25, 0.0, 0.0)
"""The weight of the centre in the prices, after ever more rounds in a row that found no column."""
_LEAST_WEIGHT = (1e-6, 1e-6, 1e-3, 1e-12)
"""Likewise, the least weight of a delay in a column."""
_COVERED = 1e-7
_ROUNDS_BEFORE_DOUBT = 5
_PROGRESS = 0.999
"""A new centre leaves at most this share of the distance to the master's value."""
_LOOSEST = 3e-3
_ROUNDING = 1e-12
_BOOST = 4
_MOST_BOOST = 1e7


@dataclass
class Node:
    rules: SideRules
    bound: float = math.inf
    centre: Floats | None = None
    """The master's dual values with the lowest Lagrangian so far. A child starts from its parent's."""


class Aim(NamedTuple):
    level: float
    """Solutions that are not above it are not sought."""
    tolerance: float
    """Column generation ends once the Lagrangian is this near to the master's value,"""
    share_of_gap: float = 0.0
    """or nearer than this share of the way from that value down to the level."""
    proves: bool = True
    most_rounds: float = math.inf

    def tolerance_at(self, value: float) -> float:
        if self.level == -math.inf:
            return self.tolerance
        return max(self.tolerance, min(self.share_of_gap * (value - self.level), _LOOSEST * abs(value)))


class SideGeneration:
    def __init__(self, model: SideModel, root: SideRules, deadline: Deadline, threads: int) -> None:
        self._model, self._deadline = model, deadline
        self._stations = StationPricer(model.of_stations[0], root.allowed)
        self._lagrangian = Lagrangian(model, self._stations, deadline, threads)
        self.master = SideMaster(model, root, self._stations)
        self.rounds = 0
        """So far. It measures effort in a way that does not depend on the machine."""

    def add(self, completion: Completion) -> None:
        grid = completion.grid
        if (completion.power[grid[grid != NONE]] > 0).all():
            kinds = self._model.network.kind_of_band
            self.master.add_columns(Columns(kinds, grid, completion.power[grid], completion.share[grid]))

    def relax(self, node: Node, aim: Aim) -> SideSolution | None:
        """Lower the node's bound. Return the master's solution, or None if the node holds nothing above the level.

        Local search does the pricing until the Lagrangian seems low enough, and only then the exhaustive search.
        """
        if (narrowed := implied(self._model, node.rules, aim.level)) is None:
            node.bound = min(node.bound, aim.level)
            return None
        node.rules = narrowed.rules
        self.master.restrict_to(narrowed)
        return self._generate(node, narrowed, aim)

    def _generate(self, node: Node, narrowed: Implied, aim: Aim) -> SideSolution | None:
        """The master's own prices jump about, so we price between them and the centre (Wentges)."""
        boost, failures, last_round = 1.0, 0, self.rounds + aim.most_rounds
        solution = self._solve(node, boost)
        node.centre = solution.dual if node.centre is None else node.centre
        priced = centre = self._price(node.centre, narrowed, solution.plain.patterns)
        while True:
            if priced is centre:
                centre_round = self.rounds
            node.bound = min(node.bound, max(priced.bound, aim.level))
            seems_closed = centre.estimate <= aim.level
            if node.bound <= aim.level or (seems_closed and not aim.proves and node.rules.fixed):
                return None
            added = self._add_columns(priced, narrowed, solution, _LEAST_WEIGHT[failures])
            failures = 0 if added else failures + 1
            solution = self._solve(node, boost)
            distance, tolerance = (
                centre.estimate - solution.plain.value,
                aim.tolerance_at(solution.plain.value),
            )
            is_settled = failures == len(_SMOOTHING) or distance <= tolerance
            starts = Patterns.join([solution.plain.patterns, centre.patterns])

            if (
                is_settled
                and not seems_closed
                and solution.plain.uncovered > _COVERED
                and boost < _MOST_BOOST
            ):
                boost, failures, is_settled = _BOOST * boost, 0, False
                solution = self._solve(node, boost)
            has_room = seems_closed and aim.level - centre.estimate > _ROUNDING * (1 + abs(aim.level))
            if has_room or (not centre.is_exhaustive and (seems_closed or (is_settled and aim.proves))):
                margin = (aim.level - centre.estimate if seems_closed else tolerance) / 2
                priced, failures = self._price(node.centre, narrowed, starts, margin), 0
                centre = priced
            elif is_settled or self.rounds >= last_round:
                return solution
            elif not centre.is_exhaustive and self.rounds - centre_round >= _ROUNDS_BEFORE_DOUBT:
                # Local search may have missed the best patterns there, so that the centre only seems so good.
                priced = centre = self._price(node.centre, narrowed, Patterns.join([starts, priced.patterns]))
            else:
                dual = _SMOOTHING[failures] * node.centre + (1 - _SMOOTHING[failures]) * solution.dual
                priced = self._price(dual, narrowed, starts)
                if priced.estimate < solution.plain.value + _PROGRESS * distance:
                    centre, node.centre = priced, dual

    def _solve(self, node: Node, boost: float) -> SideSolution:
        self.master.set_penalties(node.centre, boost)
        return self.master.solved(self._deadline)

    def _price(self, dual: Floats, node: Implied, starts: Patterns, margin: float | None = None) -> Priced:
        self.rounds += 1
        return self._lagrangian.at(self.master.side_prices(dual), node, starts, margin)

    def _add_columns(self, priced: Priced, node: Implied, solution: SideSolution, least_weight: float) -> int:
        station_columns, profit = self._stations.best_columns(solution.plain.prices)
        added = self.master.add_station_columns(
            station_columns.only(profit > solution.plain.station_price + NEGLIGIBLE)
        )
        return added + self.master.add_columns(self._lagrangian.columns(priced, node, least_weight), solution)
