"""The best plan so far, and what follows from it: the cutoff, and the precision that pricing needs."""

from mecmodels.core.contract.gap import Sense
from mecmodels.problems.harvesting.allocation.system import Plan, System
from mecmodels.search.cutoff import cutoff

_SMALLEST_GAP = 1e-7


class Incumbent:
    """Its `value`, like every bound in the search, leaves out the system's offset."""

    def __init__(self, system: System, plan: Plan, gap: float) -> None:
        self._system = system
        self._gap = gap
        self.plan = plan
        self.value = system.value(plan)
        self.gap_unit = system.gap_unit(plan)

    def consider(self, plan: Plan) -> None:
        value = self._system.value(plan)
        if value < self.value:
            self.plan = plan
            self.value = value
            self.gap_unit = self._system.gap_unit(plan)

    @property
    def cutoff(self) -> float:
        """A node whose bound is at least this is closed: it can improve the value only within the gap."""
        return cutoff(Sense.MIN, self.value, self._gap, self.gap_unit, 0.98, _SMALLEST_GAP * self.gap_unit)

    def tolerance(self, distance: float = 0.0) -> float:
        """How much all pricing problems together may lose, while a bound is still `distance` from its goal."""
        return max(0.15 * (self.value - self.cutoff), 0.1 * min(distance, 0.1 * self.gap_unit))
