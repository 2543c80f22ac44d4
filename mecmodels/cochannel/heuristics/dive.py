"""Grids from the master: round its solution, or dive by fixing the heaviest pattern and pricing again."""

import itertools
from collections.abc import Iterator

import numpy as np

from mecmodels.cochannel.heuristics.climb import Climber
from mecmodels.cochannel.master.generation import ColumnGeneration, PricingResult
from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.master.rules import BranchingRules
from mecmodels.cochannel.master.solution import MasterSolution
from mecmodels.cochannel.network import Network, with_empty_slot
from mecmodels.core.arrays import NONE, Floats, Ints

_FIRST_ROUNDS = 120
_LATER_ROUNDS = 12
_SHIFTS = 3
_FRACTIONAL = 1e-6


def rounded(network: Network, solution: MasterSolution) -> Ints:
    """A grid of the solution's patterns, heaviest first, without the users that an earlier one has served."""
    grid = network.empty_grid()
    free_bands = [list(np.flatnonzero(network.kind_of_band == kind)) for kind in range(network.kinds)]
    served = with_empty_slot(np.zeros(network.users, dtype=bool), True)
    for index in np.argsort(-solution.weight):
        kind = solution.patterns.kind[index]
        users = solution.patterns.users[index]
        if free_bands[kind]:
            band = free_bands[kind].pop(0)
            grid[band] = np.where(served[users], NONE, users)
            served[users] = True
    return grid


def neighbours(network: Network, grid: Ints) -> Patterns:
    """The grid's patterns, each with one slot emptied or given to its station's user on a later band.

    They tie the users' prices together from the start, which saves the master many rounds.
    """
    bands, stations = grid.shape
    shifts = min(_SHIFTS, bands - 1)
    band, station, shift = np.indices((bands, stations, shifts + 1)).reshape(3, -1)
    users = grid[band]
    users[np.arange(len(band)), station] = np.where(shift == 0, NONE, grid[(band + shift) % bands, station])
    return Patterns.feasible(network, network.kind_of_band[band], users)


class _DivePricer:
    """Climbs over the users that no fixed pattern holds. It proves nothing, so its pricing bound is infinite."""

    def __init__(self, climber: Climber, users: int) -> None:
        self._climber = climber
        self._free = np.ones(users, dtype=bool)

    def exclude(self, pattern: Ints) -> None:
        self._free[pattern[pattern != NONE]] = False

    def price(
        self, rules: BranchingRules, net_reward: Floats, solution: MasterSolution, open_gap: float
    ) -> Iterator[PricingResult]:
        allowed = rules.allowed & self._free[:, None]
        patterns = self._climber.improving_patterns(solution, allowed, net_reward)
        yield PricingResult(patterns, np.full(len(solution.band_price), np.inf))


def dive(
    network: Network, generation: ColumnGeneration, climber: Climber, rules: BranchingRules
) -> Iterator[Ints]:
    """Yield a grid after each step."""
    generation.master.restrict(rules)
    pricer = _DivePricer(climber, network.users)
    for rounds in [_FIRST_ROUNDS] + [_LATER_ROUNDS] * network.bands:
        solutions = [solution for solution, _ in itertools.islice(generation.iterate(rules, pricer), rounds)]
        solution = solutions[-1]
        yield rounded(network, solution)
        fractional_weight = np.where(solution.weight < 1 - _FRACTIONAL, solution.weight, 0)
        if fractional_weight.max(initial=0) < _FRACTIONAL:
            return
        heaviest = fractional_weight.argmax()
        users = solution.patterns.users[heaviest]
        generation.master.fix(solution.patterns.kind[heaviest], users)
        pricer.exclude(users)
