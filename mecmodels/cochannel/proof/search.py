"""The engine's entry point: find a good solution, and then prove the best."""

import math
from functools import cached_property

import numpy as np

from mecmodels.cochannel.heuristics.anneal import Annealer
from mecmodels.cochannel.heuristics.cache import CostCache
from mecmodels.cochannel.heuristics.climb import Climber
from mecmodels.cochannel.heuristics.dive import dive
from mecmodels.cochannel.links import Links
from mecmodels.cochannel.master.bound import LagrangianBound
from mecmodels.cochannel.master.generation import ColumnGeneration
from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.master.rules import BranchingRules
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.proof.incumbent import Cutoff, Incumbent
from mecmodels.cochannel.proof.matching import matching_bound
from mecmodels.cochannel.proof.pricing import ExactPricer
from mecmodels.cochannel.proof.tree import BranchAndPrice, until_stopped
from mecmodels.core.deadline import Deadline

LIST_SIZES = (2_000, 16_000, 128_000, 1_000_000)

# The first temperatures of the two annealings.
_HOT = 0.03
_WARM = 0.003


class Search:
    """`explore` finds a good `incumbent`, and `prove` the best."""

    def __init__(self, network: Network, deadline: Deadline) -> None:
        self._network = network
        self._deadline = deadline
        self._links = Links.of(network)
        self._cache = CostCache.allocate(network)
        self._climber = Climber(network, self._links, self._cache, deadline)
        self._root = BranchingRules(self._links.useful, network.required)
        self._generation = ColumnGeneration(network, self._root, self._links.unit, deadline)
        self._trees: list[BranchAndPrice] = []
        self.incumbent = Incumbent(network)

    @property
    def bound(self) -> float:
        """The lowest bound so far. It is valid at any moment."""
        return max(min(self._tree_bound, self._matching_bound), self.incumbent.value)

    @property
    def _tree_bound(self) -> float:
        return min((tree.bound for tree in self._trees), default=math.inf)

    @cached_property
    def _matching_bound(self) -> float:
        return matching_bound(self._network, self._links)

    @property
    def columns(self) -> Patterns:
        """The restricted master's patterns."""
        return self._generation.master.patterns

    def explore(self, seed: int) -> None:
        """The heuristic: anneal, dive, and anneal again from the better of the two."""
        network, incumbent = self._network, self.incumbent
        annealer = Annealer(network, self._links, self._cache, np.random.default_rng(seed), self._deadline)
        annealed = annealer.anneal(incumbent.grid, _HOT)
        incumbent.consider(annealed)
        self._generation.master.add_patterns(Patterns.feasible(network, network.kind_of_band, annealed))
        with until_stopped():
            for grid in dive(network, self._generation, self._climber, self._root):
                incumbent.consider(grid)
            incumbent.consider(annealer.anneal(incumbent.grid, _WARM))

    def prove(
        self, gap: float, list_sizes: tuple[int, ...] = LIST_SIZES, objective_limit: float = -math.inf
    ) -> float:
        """Improve the incumbent until it is within `gap` of the optimum or time is up; return a bound.

        Solutions not above `objective_limit` are not sought. Without a feasible incumbent, nothing is searched.
        """
        cutoff = Cutoff(self.incumbent, gap, objective_limit, self._links.unit)
        if self.incumbent.value == -math.inf:
            return self.bound
        pricer = ExactPricer(self._network, self._links, self._climber, self._deadline)
        self._rescale()
        self._branch_and_price(pricer, cutoff, list_sizes)
        while self._tree_bound > cutoff.level and self._rescale():
            self._branch_and_price(pricer, cutoff, list_sizes)
        return self.bound if self._tree_bound > cutoff.level else max(self._tree_bound, self.incumbent.value)

    def root_bound(self) -> LagrangianBound | None:
        """The lowest Lagrangian bound at the root, for its prices. None if there is no incumbent, or no time."""
        best = None
        if self.incumbent.value > -math.inf:
            pricer = ExactPricer(self._network, self._links, self._climber, self._deadline)
            self._rescale()
            self._generation.master.restrict(self._root)
            with until_stopped():
                for _, best in self._generation.iterate(self._root, pricer):  # noqa: B007 (a stop keeps the last)
                    pass
        return best

    def _branch_and_price(self, pricer: ExactPricer, cutoff: Cutoff, list_sizes: tuple[int, ...]) -> None:
        tree = BranchAndPrice(
            network=self._network,
            generation=self._generation,
            pricer=pricer,
            incumbent=self.incumbent,
            cutoff=cutoff,
            list_sizes=list_sizes,
        )
        self._trees.append(tree)
        tree.run(self._root)

    def _rescale(self) -> bool:
        """Start a new master if its unit is far from the incumbent's scale; return whether it did.

        The costs dwarf the links' own when a rate is only just met.
        """
        unit = max(self._links.unit, abs(self.incumbent.value) / (1e3 * self._network.users))
        if 0.1 < unit / self._generation.unit < 10:
            return False
        self._generation = ColumnGeneration(self._network, self._root, unit, self._deadline)
        return True
