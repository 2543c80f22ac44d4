"""Branch and price under side rows."""

import math
from collections.abc import Callable

import numpy as np

from mecmodels.cochannel.proof.search import MOST_STATIONS_FOR_THE_TREE, Search
from mecmodels.cochannel.sides.branching import children_of
from mecmodels.cochannel.sides.completion import Completion
from mecmodels.cochannel.sides.generation import Aim, Node, SideGeneration
from mecmodels.cochannel.sides.master import SideSolution
from mecmodels.cochannel.sides.model import SideModel
from mecmodels.cochannel.sides.primal import Primal
from mecmodels.cochannel.sides.propagation import SideRules, implied, relaxation
from mecmodels.cochannel.sides.rows import COST
from mecmodels.core.arrays import Floats
from mecmodels.core.contract.gap import Sense
from mecmodels.core.contract.problem import Run
from mecmodels.core.deadline import Deadline
from mecmodels.search.open_nodes import OpenNodes

_SHARE_FOR_THE_RELAXATION = 0.6
_FEWEST_BANDS_FOR_DIVES = 4
_PROVED_NEGATIVE = 1e-9
_MOST_FAILED_COMPLETIONS = 3
_ROUNDS_AT_THE_ROOT = 400
_SHARE_OF_GAP = 0.3
"""A node that cannot be closed is split once its bound is known to this share of its gap."""

# Relative to the objective.
_FINEST_DIVE, _ROUGHEST_DIVE = 1e-4, 1e-3
_POOR_GAP = 3e-3


class SideSearch:
    """`explore` finds a good incumbent, and `prove` the best. Only a completion that it `accepts` becomes one."""

    def __init__(
        self, model: SideModel, rules: SideRules, run: Run, accepts: Callable[[Completion], bool]
    ) -> None:
        self._model, self._run = model, run
        self._generation = SideGeneration(model, rules, run.deadline, run.threads)
        self.primal = Primal(model, self._generation, run.deadline, run.gap, run.seed, accepts)
        self._root = Node(rules)
        node_bytes = rules.bytes + 8 * (len(model.rows) + model.network.users + 2 * model.rows.variables)
        self._nodes = OpenNodes(self._root, Sense.MAX, node_bytes)
        self._relaxed_value = math.inf
        """Of a good grid if the rows are ignored."""
        self._last_annealed = math.nan
        self._root_solution: SideSolution | None = None

    @property
    def bound(self) -> float:
        """It is valid at any moment."""
        return max(min(self._nodes.bound, self._root.bound), self.primal.value)

    def explore(self) -> None:
        model, primal = self._model, self.primal
        primal.consider(model.network.empty_grid(), np.zeros(model.rows.variables))
        if (node := implied(model, self._root.rules, -math.inf)) is None:
            return
        # An objective such as the worst delay says nothing about uploads, so there the rows must.
        multiplier = np.where(model.rows.is_continuous, 0.0 if model.objective.delay.any() else 0.01, 0.0)
        multiplier[COST] = 1
        network, constant = relaxation(model, node.rules, multiplier)
        search = Search(network, self._run.deadline)
        self._root.bound = min(self._root.bound, search.bound + constant)
        search.explore(self._run.seed)
        self._relaxed_value = search.incumbent.value + constant
        start = primal.consider(search.incumbent.grid, np.zeros(model.rows.variables))
        if start and start.value == -math.inf and not model.network.required.all():
            primal.repair(
                node.rules, start.grid, np.where(network.required, math.inf, search.links.best_value())
            )
        primal.polish(self._root.rules, times=10)
        if self._relaxed_value <= primal.level:
            return
        top = Node(self._root.rules)
        self._root_solution = primal.relax(top, self._tolerance_of_dives, _ROUNDS_AT_THE_ROOT)
        self._root.bound, self._root.centre = min(self._root.bound, top.bound), top.centre
        if self._root_solution:
            self._anneal()
            primal.dive(top, self._tolerance_of_dives)
            primal.polish(self._root.rules, times=3)

    def _anneal(self) -> None:
        """It is slow, so it goes on only while the incumbent is poor, and has changed since the last time."""
        primal, solution = self.primal, self._root_solution
        while self._model.limits_delays and solution and primal.value != self._last_annealed:
            if solution.plain.value - primal.value <= _POOR_GAP * primal.size:
                return
            self._last_annealed = primal.value
            primal.anneal(self._root, solution)

    def prove(self) -> None:
        """Dives near the incumbent get as many rounds of column generation as the tree does."""
        primal, generation, network = self.primal, self._generation, self._model.network
        if -math.inf < self._relaxed_value <= primal.level or (
            primal.best and network.stations > MOST_STATIONS_FOR_THE_TREE
        ):
            self._bound_by_relaxation()
        if primal.value == -math.inf and not self._may_be_feasible():
            self._root.bound = -math.inf
        credit = 0
        while min(self._nodes.open_bound, self._root.bound) > primal.level:
            if primal.best is None and primal.failed_completions >= _MOST_FAILED_COMPLETIONS:
                return
            before = generation.rounds
            if credit > 0 and network.bands >= _FEWEST_BANDS_FOR_DIVES and not self._root.rules.fixed:
                self._anneal()
                primal.dive_near_best(self._root, self._tolerance_of_dives / 2)
                primal.polish(self._root.rules, times=3)
                credit -= generation.rounds - before + 1
            else:
                node = self._nodes.current
                children = self._process(node) if node.bound > primal.level else []
                self._nodes.replace_current(
                    [Node(rules, node.bound, node.centre) for rules in children], dive=not primal.best
                )
                credit += generation.rounds - before

    def _may_be_feasible(self) -> bool:
        """Search with no objective, so that the first solution ends it. A bound below 0 proves that there is none."""
        model = self._model.without_objective()
        search = SideSearch(model, self._root.rules, self._run, lambda _: True)
        search.primal.value, search._root.bound = -_PROVED_NEGATIVE, 0.0
        search.prove()
        if found := search.primal.best:
            self.primal.consider(found.grid, found.own)
        return search.bound > -_PROVED_NEGATIVE

    @property
    def _tolerance_of_dives(self) -> float:
        size, gap = self.primal.size, self.bound - self.primal.value
        return min(_ROUGHEST_DIVE * size, max(_FINEST_DIVE * size, gap / 20))

    def _multiplier(self, node: Node) -> Floats:
        if node.centre is None:
            return self._model.rows.cost_alone
        return self._generation.master.side_prices(node.centre).multiplier

    def _bound_by_relaxation(self) -> None:
        """Let the unextended search solve the network that the rows reweight. It alone can bound many stations."""
        deadline, level = self._run.deadline, self.primal.level
        if node := implied(self._model, self._root.rules, level):
            network, constant = relaxation(self._model, node.rules, self._multiplier(self._root))
            part = Deadline(_SHARE_FOR_THE_RELAXATION * deadline.remaining, within=deadline)
            search = Search(network, part, self._run.threads)
            search.explore(self._run.seed)
            if search.incumbent.value == -math.inf:
                return
            bound = search.prove(0.0, objective_limit=level - constant) + constant
            self._root.bound = min(self._root.bound, max(bound, level))
            assert self.primal.best is not None
            self.primal.consider(search.incumbent.grid, self.primal.best.own)

    def _process(self, node: Node) -> list[SideRules]:
        """Lower a node's bound, and return its children. One that cannot be split is closed at its bound."""
        primal = self.primal
        while True:
            level = primal.level
            tolerance = 0.05 * self._run.gap * primal.size if primal.best else _PROVED_NEGATIVE / 2
            if not (solution := self._generation.relax(node, Aim(level, tolerance, _SHARE_OF_GAP))):
                return []
            primal.round(solution)
            if node.bound <= primal.level:
                return []
            children = children_of(self._model, node.rules, solution, self._multiplier(node))
            if children or primal.level == level:  # With a new incumbent, a closer look may close it.
                return children
