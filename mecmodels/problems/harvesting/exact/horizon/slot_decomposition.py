"""A long horizon, slot by slot: at given prices of energy, each slot is a search of its own.

Proof of its bound: docs/proofs/harvesting.md, "Slot by slot".
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.deadline import Deadline
from mecmodels.problems.harvesting.allocation.slot import Decision
from mecmodels.problems.harvesting.allocation.system import Plan, System
from mecmodels.problems.harvesting.exact.horizon.budgeting import budgeted
from mecmodels.problems.harvesting.exact.lp.columns import DualPrices
from mecmodels.problems.harvesting.exact.region import Region
from mecmodels.problems.harvesting.exact.subproblems.pricing import Pricing
from mecmodels.problems.harvesting.exact.tree.column_generation import Node
from mecmodels.problems.harvesting.exact.tree.incumbent import Incumbent
from mecmodels.problems.harvesting.exact.tree.search import Search, root_node
from mecmodels.problems.harvesting.heuristics.descent import improved_decision
from mecmodels.problems.harvesting.instance import HorizonInstance

_WARM_UP_CHOICES = 5, 20
"""Of budgets, in each round of local search. Few give a plan sooner."""
_GAINS_PER_IDLE_PASS = 150
"""The larger the horizon, the less a search of the whole can add: so many gains earn one more idle pass."""


class SlotDecomposition:
    """It improves `incumbent`, and keeps a `bound` that is valid at every poll of the deadline."""

    def __init__(self, system: System, incumbent: Incumbent, deadline: Deadline) -> None:
        assert isinstance(system.instance, HorizonInstance) and system.inflow is not None
        self._instance = system.instance
        self._system = system
        self._inflow = system.inflow
        self._incumbent = incumbent
        self._deadline = deadline
        self.bound = 0.0  # No cost is negative.
        self._energy_prices = np.zeros(system.inflow.shape)
        self._decisions: list[Decision] = []
        """[slot]: the best at the prices of energy. Together, they may overdraw the batteries."""
        self._roots: list[Node] = []
        """[slot]: with the prices and columns that its last search left."""
        self._slot_bounds = np.zeros(len(system.slots))

    def root(self) -> Node:
        """For a search of the whole horizon to go on from."""
        root = root_node(self._system, Region.whole(self._system), self._incumbent.plan)
        stacked = DualPrices(*map(np.concatenate, zip(*(each.prices for each in self._roots), strict=True)))
        return replace(root, bound=self.bound, prices=stacked._replace(energy=self._energy_prices))

    def run(self) -> None:
        """Alternate between the devices' budgets and the slots' searches, for as long as that narrows the gap."""
        self._warm_up()
        idle_passes, most_idle_passes = 0, self._instance.gain.size // _GAINS_PER_IDLE_PASS
        for pass_ in itertools.count():
            gap = self._gap
            if self._proved or idle_passes > most_idle_passes:
                return
            self._search_slots(share_of_gap=1 / (4 + pass_), most_nodes=2 ** (pass_ + 1) - 1)
            if self._proved:
                return
            # Varying the choices finds new plans. The step is short because the proposed prices overshoot: with
            # its subcarriers fixed, a device's demand for energy is too stiff.
            self._budget(choices=20 + (pass_ + 1) % 7, step=1 / (1.8 + 0.4 * pass_))
            idle_passes = idle_passes + 1 if self._gap > 0.9 * gap else 0

    @property
    def _gap(self) -> float:
        return self._incumbent.value - self.bound

    @property
    def _proved(self) -> bool:
        return self.bound >= self._incumbent.cutoff

    def _warm_up(self) -> None:
        """Heuristics give early plans and bounds, and bring the prices of energy about right before any search."""
        plan, prices = budgeted(self._system, self._incumbent.plan, choices=5, deadline=self._deadline)
        self._incumbent.consider(plan)
        self._start_from(plan)
        self._set_energy_prices(prices)

        for choices in _WARM_UP_CHOICES:
            if self._proved:
                return
            self._improve_decisions()
            self._budget(choices, step=0.7)

    def _improve_decisions(self) -> None:
        decisions = []
        for t, decision in enumerate(self._decisions):
            self._deadline.check()
            slot = self._priced(t).slots[0]
            decisions.append(improved_decision(slot, decision, self._deadline, precision=1e-2))
        self._start_from(decisions)

    def _start_from(self, decisions: Plan) -> None:
        self._decisions = list(decisions)
        self._roots = []
        for t, decision in enumerate(decisions):
            self._deadline.check()
            priced = self._priced(t)
            self._roots.append(root_node(priced, Region.whole(priced), [decision]))

    def _budget(self, choices: int, step: float) -> None:
        """Make a plan of the slots' decisions, and move the prices of energy by `step` towards that plan's."""
        plan, prices = budgeted(self._system, self._decisions, choices, self._deadline)
        self._incumbent.consider(plan)
        self._set_energy_prices((1 - step) * self._energy_prices + step * prices)

    def _set_energy_prices(self, prices: Floats) -> None:
        # The maximum only undoes rounding: no price may rise with time.
        self._energy_prices = np.maximum.accumulate(prices[::-1])[::-1]
        self._slot_bounds[:] = 0
        for t in range(len(self._roots)):
            self._bound_at_last_prices(t)

    def _search_slots(self, share_of_gap: float, most_nodes: int) -> None:
        gap = min(0.01, share_of_gap * self._gap / self._incumbent.gap_unit)
        for t, root in enumerate(self._roots):
            priced = self._priced(t)
            best = Incumbent(priced, [self._decisions[t]], gap)
            root.bound = self._slot_bounds[t]
            search = Search(priced, root, best, self._deadline)
            search.run(most_nodes)
            self._decisions[t] = best.plan[0]
            self._raise_bound(t, search.bound)
            if self._proved:
                return

    def _bound_at_last_prices(self, t: int) -> None:
        root, incumbent = self._roots[t], self._incumbent
        no_cutoffs = np.full(root.region.cpu.shape, math.inf)
        tolerance = incumbent.tolerance(self._gap) / self._inflow.size
        pricing = Pricing(self._priced(t), root.region)
        self._raise_bound(
            t, pricing.lagrangian_bound(root.prices, no_cutoffs, tolerance, self._deadline).bound
        )

    def _priced(self, t: int) -> System:
        """Slot t on its own: it pays for energy, and has no battery."""
        slot = replace(self._system.slots[t], energy_price=self._energy_prices[t])
        return replace(self._system, slots=[slot], inflow=None)

    def _raise_bound(self, t: int, slot_bound: float) -> None:
        self._slot_bounds[t] = max(self._slot_bounds[t], slot_bound)
        inflow_value = np.vdot(self._energy_prices, self._inflow)
        self.bound = max(self.bound, float(self._slot_bounds.sum() - inflow_value))
