"""The best solution so far, and the level at which it prunes a node."""

from dataclasses import dataclass

from mecmodels.cochannel.network import Network
from mecmodels.cochannel.power.costs import grid_value
from mecmodels.core.arrays import Ints
from mecmodels.core.contract.gap import Sense
from mecmodels.search.cutoff import cutoff

_SHARE_OF_GAP = 0.9  # The rest is left for the rounding between our value and the evaluator's.
_ABSOLUTE_GAP = 1e-9  # In units of a user's contribution.


class Incumbent:
    """`value` is minus infinity while `grid` is infeasible."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self.grid = network.empty_grid()
        self.value = grid_value(network, self.grid)

    def consider(self, grid: Ints) -> None:
        value = grid_value(self._network, grid)
        if value > self.value:
            self.grid = grid
            self.value = value


@dataclass(frozen=True)
class Cutoff:
    """It follows the incumbent. A pruned node's bound still counts, so no bound depends on the level."""

    incumbent: Incumbent
    gap: float
    objective_limit: float
    """Solutions that are not above it are not sought."""
    unit: float

    @property
    def value_to_beat(self) -> float:
        return max(self.incumbent.value, self.objective_limit)

    @property
    def level(self) -> float:
        """A node with no higher bound cannot beat `value_to_beat` by more than the gap."""
        size, least = abs(self.incumbent.value), _ABSOLUTE_GAP * self.unit
        return cutoff(Sense.MAX, self.value_to_beat, self.gap, size, _SHARE_OF_GAP, least)
