"""The engine's entry point: find a good solution, and then prove the best."""

import math
from contextlib import suppress
from typing import Protocol

import numpy as np
from threadpoolctl import threadpool_limits

from mecmodels.cochannel.heuristics.anneal import Annealer
from mecmodels.cochannel.heuristics.climb import Climber
from mecmodels.cochannel.heuristics.dive import dive, neighbours
from mecmodels.cochannel.incumbent import Cutoff, Incumbent
from mecmodels.cochannel.links import Links
from mecmodels.cochannel.master.bound import LagrangianBound, PricedClusters
from mecmodels.cochannel.master.congestion import StationPricer
from mecmodels.cochannel.master.generation import ColumnGeneration
from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.master.rules import BranchingRules
from mecmodels.cochannel.master.user_sets import UserSetPricer
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.pricing.subproblem import Subproblem
from mecmodels.cochannel.proof.matching import best_slot_bound, matching_bound
from mecmodels.cochannel.proof.pricers import ExactPricer
from mecmodels.cochannel.proof.tree import BranchAndPrice, OutOfNodes, until_stopped
from mecmodels.core.deadline import Deadline
from mecmodels.core.runtime.lazy import Lazy
from mecmodels.core.runtime.threads import SharedSetting, cached_property

LIST_SIZES = (2_000, 16_000, 128_000, 1_000_000)

MOST_STATIONS_FOR_THE_TREE = 9
"""A larger network is bounded by clusters first."""
NODES_BEFORE_USER_SETS = 40
_SHARE_FOR_ANNEALING = 0.4

_ONE_BLAS_THREAD = SharedSetting(lambda: threadpool_limits(1))
"""The cluster bound's matrices are small, and BLAS's threads would only wait for each other."""
_CLUSTER_BOUND = Lazy("mecmodels.cochannel.clusters.bound:ClusterBound")
"""It brings SciPy's optimisers, whose import takes longer than a small network's proof."""


class _Prover(Protocol):
    relaxations: list[PricedClusters]

    @property
    def bound(self) -> float: ...


class Search:
    """`explore` finds a good `incumbent`, and `prove` the best."""

    def __init__(self, network: Network, deadline: Deadline, threads: int = 1) -> None:
        self._network = network
        self._deadline = deadline
        self._began = deadline.elapsed
        self._threads = threads
        self.links = Links.of(network)
        self._climber = Climber(network, self.links, deadline)
        self._root = BranchingRules(self.links.useful, network.required)
        self._generation = self._new_generation(StationPricer(network, self._root.allowed), self.links.unit)
        self._annealer = Annealer(network, self.links, deadline)
        self._provers: list[_Prover] = []
        self._lone_bound = best_slot_bound(network, self.links)
        self.incumbent = Incumbent(network)

    @property
    def bound(self) -> float:
        """The lowest bound so far. It is valid at any moment."""
        return max(min(self._proved_bound, self._lone_bound), self.incumbent.value)

    @property
    def columns(self) -> Patterns:
        """The restricted master's patterns."""
        return self._generation.master.patterns

    @property
    def relaxations(self) -> list[PricedClusters]:
        """The Lagrangian bounds on all solutions that have been found, with the stations' loads in ranges."""
        found = (priced for prover in self._provers for priced in prover.relaxations)
        return [priced for priced in found if not np.any(priced.prices.link)]

    def cutoff(self, gap: float, objective_limit: float = -math.inf) -> Cutoff:
        return Cutoff(self.incumbent, gap, objective_limit, self.links.unit)

    def explore(self, seed: int) -> None:
        """The heuristic: anneal and, in a small network, dive and then anneal gently from the better of the two."""
        self._annealer.reseed(seed)
        if self._is_large:
            self.incumbent.consider(self._annealer.quenched(self.incumbent.grid))
        annealed = self._annealer.annealed(self.incumbent.grid)
        self.incumbent.consider(annealed)
        self._generation.add_grid(annealed)
        if self.incumbent.value > -math.inf and self._annealer.needs_true_costs(self.incumbent.grid):
            self.incumbent.consider(self._annealer.annealed_at_true_costs(self.incumbent.grid))
            self._generation.add_grid(self.incumbent.grid)
        if not self._is_large:
            self._generation.master.add_patterns(neighbours(self._network, annealed))
            with until_stopped():
                self._dive()

    def prove(
        self, gap: float, list_sizes: tuple[int, ...] = LIST_SIZES, objective_limit: float = -math.inf
    ) -> float:
        """Improve the incumbent until it is within `gap` of the optimum or time is up; return a bound.

        Solutions not above `objective_limit` are not sought. Without a feasible incumbent, nothing is searched.
        """
        cutoff = self.cutoff(gap, objective_limit)
        if self.incumbent.value > -math.inf:
            with until_stopped():
                if self._is_large:
                    self._bound_by_clusters(cutoff)
                self._branch_and_price(cutoff, list_sizes)
        if not self._provers or self._is_open(cutoff):
            self._lone_bound = matching_bound(self._network, self.links)
        return self.bound

    def root_bound(self) -> LagrangianBound | None:
        """The lowest Lagrangian bound at the root, for its prices. None if there is no incumbent, or no time."""
        best = None
        if self.incumbent.value > -math.inf:
            self._rescale()
            self._generation.master.restrict(self._root)
            with until_stopped():
                for _, best in self._generation.iterate(self._root, self._pricer):  # noqa: B007 (a stop keeps the last)
                    pass
        return best

    @property
    def _is_large(self) -> bool:
        return self._network.stations > MOST_STATIONS_FOR_THE_TREE

    @property
    def _seconds(self) -> float:
        """Of this search alone: a run may hold many."""
        return self._deadline.elapsed - self._began

    @property
    def _proved_bound(self) -> float:
        return min((prover.bound for prover in self._provers), default=math.inf)

    def _is_open(self, cutoff: Cutoff) -> bool:
        return self._proved_bound > cutoff.level

    @cached_property
    def _pricer(self) -> ExactPricer:
        subproblems = Subproblem.for_each_kind(self._network, self.links, self._deadline, self._threads)
        return ExactPricer(self._network, self.links, self._climber, subproblems)

    def _dive(self) -> None:
        for grid in dive(self._network, self._generation, self._climber, self._root):
            self.incumbent.consider(grid)
        self.incumbent.consider(self._annealer.polished(self.incumbent.grid))

    def _bound_by_clusters(self, cutoff: Cutoff) -> None:
        """Between its steps, anneal for ever longer. It ends with one cluster, whose patterns start the master."""
        clusters = _CLUSTER_BOUND(self._network, self.links, self.incumbent, self._deadline, self._threads)
        self._provers.append(clusters)
        has_dived = False
        with _ONE_BLAS_THREAD:
            for _ in clusters.steps():
                if not self._is_open(cutoff):
                    return
                if clusters.whole_patterns and not has_dived:
                    has_dived = True
                    self._generation.add_grid(self.incumbent.grid)
                    self._generation.master.add_patterns(clusters.whole_patterns)
                    self._dive()
                elif not has_dived and self._annealer.seconds < _SHARE_FOR_ANNEALING * self._seconds:
                    self.incumbent.consider(self._annealer.annealed_for_longer(self.incumbent.grid))
        if clusters.whole_patterns:
            self._generation.master.add_patterns(clusters.whole_patterns)

    def _branch_and_price(self, cutoff: Cutoff, list_sizes: tuple[int, ...]) -> None:
        """Most trees close in a few nodes with the stations' loads in ranges. The others are worth a larger master."""
        network = self._network
        self._rescale()
        if len(np.unique(network.load[network.load > 0])) > 1:
            with suppress(OutOfNodes):
                self._grow_tree(cutoff, list_sizes, NODES_BEFORE_USER_SETS)
            if self._is_open(cutoff):
                patterns = self.columns
                self._generation = self._new_generation(
                    UserSetPricer(network, self._root.allowed), self._generation.unit
                )
                self._generation.master.add_patterns(patterns)
                self._generation.add_grid(self.incumbent.grid)
        self._grow_tree(cutoff, list_sizes)
        while self._is_open(cutoff) and self._rescale():
            self._grow_tree(cutoff, list_sizes)

    def _grow_tree(self, cutoff: Cutoff, list_sizes: tuple[int, ...], most_nodes: float = math.inf) -> None:
        if self._is_open(cutoff):
            tree = BranchAndPrice(
                self._network, self._generation, self._pricer, cutoff, list_sizes, self._root
            )
            self._provers.append(tree)
            tree.run(most_nodes)

    def _rescale(self) -> bool:
        """Start a new master if its unit is far from the incumbent's scale; return whether it did.

        The costs dwarf the links' own when a rate is only just met.
        """
        unit = max(self.links.unit, abs(self.incumbent.value) / (1e3 * self._network.users))
        if 0.1 < unit / self._generation.unit < 10:
            return False
        self._generation = self._new_generation(self._generation.stations, unit)
        return True

    def _new_generation(self, stations: StationPricer | UserSetPricer, unit: float) -> ColumnGeneration:
        return ColumnGeneration(self._network, self._root, stations, unit, self._deadline)
