"""Good solutions under side rows: from dives in the master, and from annealing a reweighted network."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mecmodels.cochannel.heuristics.dive import rounded
from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.network import of_members
from mecmodels.cochannel.sides.annealing import annealed_under_caps, polished
from mecmodels.cochannel.sides.branching import FRACTIONAL
from mecmodels.cochannel.sides.completion import Completion, GridProblem
from mecmodels.cochannel.sides.generation import Aim, Node, SideGeneration
from mecmodels.cochannel.sides.master import SideSolution
from mecmodels.cochannel.sides.model import SideModel
from mecmodels.cochannel.sides.propagation import SideRules, implied
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.contract.gap import Sense
from mecmodels.core.deadline import Deadline
from mecmodels.search.cutoff import cutoff

_SHARE_OF_GAP = 0.9
_LEAST_GAP = 1e-13
_FEWEST_FREED_BANDS, _MOST_FREED_BANDS = 3, 5
_NOISE = 0.3
_SHARE_KEPT = 0.85
_MOST_MISSES = 2
_ROUNDS_FOR_A_STEP = 100
_MODESTY = 0.03
"""Annealing aims at a value this far below the root's."""
_HOPELESS = 1e3
"""A cost for each user, at which a dive with no incumbent gives up."""


class Primal:
    """It keeps the incumbent. No bound rests on anything here but the incumbent's value."""

    def __init__(
        self,
        model: SideModel,
        generation: SideGeneration,
        deadline: Deadline,
        gap: float,
        seed: int,
        accepts: Callable[[Completion], bool],
    ) -> None:
        self._model, self._generation, self._deadline, self._gap = model, generation, deadline, gap
        self._accepts = accepts
        self._random = np.random.default_rng(seed)
        self._tried: set[bytes] = set()
        self.failed_completions = 0
        self.best: Completion | None = None
        self.value = -math.inf
        """The incumbent's; or, without one, the value that a solution must beat to be of interest."""

    @property
    def level(self) -> float:
        """A node with no higher bound cannot beat the incumbent by more than the gap."""
        if self.best is None:
            return self.value
        return cutoff(
            Sense.MAX,
            self.value,
            self._gap,
            abs(self.value),
            _SHARE_OF_GAP,
            _LEAST_GAP * self._model.network.users,
        )

    @property
    def size(self) -> float:
        """Of the objective, for tolerances."""
        return abs(self.value) if self.best else self._model.network.users

    def consider(self, grid: Ints, own: Floats) -> Completion | None:
        """Complete the grid, with the own integers near `own`. None if that was done before."""
        ranges = self._model.with_integers(self._model.ranges, own)
        if (key := grid.tobytes() + ranges.lower.tobytes()) in self._tried:
            return None
        self._tried.add(key)
        completion = GridProblem(self._model, grid, ranges).completed(self._deadline)
        if completion.value > self.value and self._accepts(completion):
            self.best, self.value = completion, completion.value
        self.failed_completions += not completion.is_sure
        self._generation.add(completion)
        return completion

    def repair(self, rules: SideRules, grid: Ints, worth: Floats) -> None:
        """Keep the grid's users by falling `worth[user]`, as long as the rows allow. Then try ever fewer of them."""
        model, (station, band) = self._model, self._model.network.placement(grid)
        kept, ranges = [], []
        for user in sorted(np.flatnonzero(station != NONE).tolist(), key=lambda user: -worth[user]):
            self._deadline.check()
            slot = np.zeros_like(rules.allowed[:, user])
            slot[model.network.kind_of_band[band[user]], station[user]] = True
            if node := implied(model, rules.forcing(user, slot), -math.inf):
                rules = node.rules
                kept.append(user)
                ranges.append(rules.ranges)
        count, best, misses = len(kept), -math.inf, 0
        while count and misses < _MOST_MISSES:
            lower, upper = ranges[count - 1]
            own = np.clip(
                np.nan_to_num(np.where(model.objective.own < 0, upper, lower), posinf=0, neginf=0),
                lower,
                upper,
            )
            found = self.consider(np.where(np.isin(grid, kept[:count]), grid, NONE), own)
            value = found.value if found else -math.inf
            best, misses, count = max(best, value), misses + (value < best), int(_SHARE_KEPT * count)

    def round(self, solution: SideSolution) -> None:
        self.consider(rounded(self._model.network, solution.plain), solution.own)

    def dive(self, node: Node, tolerance: float, noise: float = 0.0) -> None:
        """Round up one own integer at a time, and then fix one pattern at a time."""
        while solution := self.relax(node, tolerance):
            if (rules := self._fixing_more(node.rules, solution, noise)) is None:
                self.round(solution)
                return
            node = Node(rules, centre=node.centre)

    def relax(
        self, node: Node, tolerance: float, most_rounds: int = _ROUNDS_FOR_A_STEP
    ) -> SideSolution | None:
        """By local search alone."""
        level = self.level if self.level > -math.inf else -_HOPELESS * self._model.network.users
        return self._generation.relax(node, Aim(level, tolerance, proves=False, most_rounds=most_rounds))

    def _fixing_more(self, rules: SideRules, solution: SideSolution, noise: float) -> SideRules | None:
        """None if the solution is integral."""
        model, patterns, weight = self._model, solution.plain.patterns, solution.plain.weight
        if (fraction := solution.own % 1 * (model.fractionality(solution.own) > FRACTIONAL)).any():
            variable = self._about_largest(fraction, noise)
            return rules.narrowing(variable, math.ceil(solution.own[variable]), math.inf)
        is_open = np.isin(patterns.users, np.flatnonzero(rules.is_free)).any(axis=1) & (
            weight < 1 - FRACTIONAL
        )
        if not (weight[is_open] > FRACTIONAL).any() or len(rules.fixed) == model.network.bands:
            return None
        chosen = self._about_largest(weight * is_open, noise)
        rules = replace(rules, ranges=model.with_integers(rules.ranges, solution.own))
        return rules.fixing(patterns[chosen : chosen + 1])

    def dive_near_best(self, root: Node, tolerance: float) -> None:
        """Keep all but a few of the incumbent's patterns. Those whose users weigh most are the likeliest to go.

        Keep none if it lacks a user that every better solution serves.
        """
        if self.best is None or not np.isin(np.flatnonzero(root.rules.required), self.best.grid).all():
            self.dive(Node(root.rules, centre=root.centre), tolerance, _NOISE)
            return
        network, grid = self._model.network, self.best.grid
        heaviest = of_members(self._model.importance(self.best.multiplier), grid).max(axis=1)
        ranked = np.argsort(-heaviest * self._random.exponential(size=network.bands))
        kept = ranked[self._random.integers(_FEWEST_FREED_BANDS, _MOST_FREED_BANDS + 1) :]
        kept = kept[(grid[kept] != NONE).any(axis=1)]
        rules = root.rules.fixing(Patterns(network.kind_of_band[kept], grid[kept], np.zeros(len(kept))))
        self.dive(Node(rules, centre=root.centre), tolerance, _NOISE)

    def polish(self, root: SideRules, times: int) -> None:
        """A better grid must have a higher Lagrangian at the multipliers of every other. We try their running mean."""
        if (current := self.best) is None or root.fixed or self._model.limits_delays:
            return
        model, multiplier = self._model, current.multiplier
        rules = replace(root, ranges=model.with_integers(model.ranges, current.own))
        if (node := implied(model, rules, self.level)) is None:
            return
        for _ in range(times):
            grid = polished(model, node.rules, multiplier, current.grid, self._deadline, self._seed())
            if (current := self.consider(grid, current.own)) is None:
                return
            step = self._random.uniform(0.05, 0.4)
            multiplier = (1 - step) * multiplier + step * current.multiplier

    def anneal(self, root: Node, solution: SideSolution) -> None:
        """From the incumbent or the root's solution, under the caps on delays that a value near the root's implies."""
        model, hope = self._model, solution.plain.value
        hope = max(hope - _MODESTY * abs(hope), self.level)
        is_near = self.best is not None and self.value > hope - 0.1 * abs(hope)
        grid, own = (
            (self.best.grid, self.best.own)
            if self.best and is_near
            else (rounded(model.network, solution.plain), solution.own)
        )
        rules = replace(root.rules, ranges=model.with_integers(model.ranges, own))
        if root.centre is not None and (node := implied(model, rules, hope)):
            prices = self._generation.master.side_prices(root.centre)
            self.consider(annealed_under_caps(model, node, prices, grid, self._deadline, self._seed()), own)

    def _seed(self) -> int:
        return int(self._random.integers(2**31))

    def _about_largest(self, values: Floats, noise: float) -> int:
        return int((values * np.exp(noise * self._random.normal(size=len(values)))).argmax())
