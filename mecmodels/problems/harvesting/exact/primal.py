"""The primal heuristics: feasible plans from a node's fractional plan and dual prices."""

from dataclasses import dataclass, replace

import numpy as np

from mecmodels.core.arrays import NONE, Floats
from mecmodels.core.deadline import Deadline
from mecmodels.problems.harvesting.allocation.device import EITHER
from mecmodels.problems.harvesting.allocation.rounding import Targets, plan_slot_by_slot, plan_within
from mecmodels.problems.harvesting.allocation.slot import Decision, Slot
from mecmodels.problems.harvesting.allocation.system import Plan, System
from mecmodels.problems.harvesting.exact.columns import DualPrices
from mecmodels.problems.harvesting.exact.master import FractionalPlan
from mecmodels.problems.harvesting.exact.region import Region
from mecmodels.problems.harvesting.heuristics.descent import good_decision


@dataclass(frozen=True)
class PrimalHeuristics:
    system: System
    root: Region
    """A plan may leave the node's region, but not this one."""
    pooled: bool
    deadline: Deadline

    def plans(self, fractional: FractionalPlan, prices: DualPrices, tolerance: float) -> list[Plan]:
        """`tolerance` is how much rounding may lose on each device."""
        plans = [self._rounded(fractional, tolerance)]
        inflow = self.system.inflow
        if self.pooled and inflow is not None and (self.root.cpu == EITHER).all():
            plans.append(self._at_energy_prices(inflow, fractional, prices))
        return [plan for plan in plans if self._keeps_given_cpus(plan)]

    def _rounded(self, fractional: FractionalPlan, tolerance: float) -> Plan:
        """Give each subcarrier to the device that uses it most."""
        allowed = self.root.allowed
        owner = np.where(allowed, fractional.usage, -1).argmax(axis=1)
        owner[~allowed.any(axis=1)] = NONE
        targets = Targets(owner, self.root.cpu, fractional.offload, fractional.energy)
        return plan_within(self.system, targets, tolerance, self.deadline)

    def _at_energy_prices(self, inflow: Floats, fractional: FractionalPlan, prices: DualPrices) -> Plan:
        """Decide each slot at the dual price of energy, raised while a battery is behind the fractional plan."""
        planned_battery = (inflow - fractional.energy).cumsum(axis=0) + fractional.energy
        mean_spending = np.maximum(fractional.energy.mean(axis=0), 1e-300)

        def decide(t: int, slot: Slot, battery: Floats) -> Decision:
            markup = np.exp(np.clip(0.2 * (planned_battery[t] - battery) / mean_spending, -3, 3))
            priced_slot = replace(slot, energy_price=prices.energy[t] * markup)
            return good_decision(priced_slot, self.deadline, precision=1e-3)

        return plan_slot_by_slot(self.system, decide)

    def _keeps_given_cpus(self, plan: Plan) -> bool:
        return all(
            self.root.admits_cpu(t, i, action.cpu_on)
            for t, decision in enumerate(plan)
            for i, action in enumerate(decision)
        )
