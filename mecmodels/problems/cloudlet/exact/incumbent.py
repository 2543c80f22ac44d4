"""The best plan and the best bound so far, which the searches share."""

from mecmodels.core.contract.gap import Sense
from mecmodels.core.contract.problem import Outcome
from mecmodels.problems.cloudlet.allocation import Cloudlet, Plan
from mecmodels.problems.cloudlet.evaluate import objective_scale
from mecmodels.search.cutoff import cutoff

_ROUNDING = 1e-10


class Incumbent:
    def __init__(self, cloudlet: Cloudlet, gap: float) -> None:
        self._cloudlet = cloudlet
        self._gap = max(gap, 2 * _ROUNDING)
        self.plan: Plan = {}
        self.energy = cloudlet.energy(self.plan)
        self.bound = objective_scale(cloudlet.instance)

    @property
    def cutoff(self) -> float:
        """Whatever costs at least this is pruned: it beats the incumbent by half the gap at most."""
        return cutoff(Sense.MIN, self.energy, self._gap, self.energy, share=0.5)

    @property
    def proved(self) -> bool:
        return self.bound >= self.cutoff

    def offer(self, plan: Plan) -> None:
        energy = self._cloudlet.energy(plan)
        if energy < self.energy:
            self.plan, self.energy = plan, energy

    def raise_bound(self, unpruned: float) -> None:
        """`unpruned` bounds every plan that is not known to cost at least the cutoff, which only falls."""
        self.bound = max(self.bound, min(unpruned, self.cutoff))

    def outcome(self) -> Outcome:
        return Outcome(self._cloudlet.solution(self.plan), self.bound * (1 - _ROUNDING))
