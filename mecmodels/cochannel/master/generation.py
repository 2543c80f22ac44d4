"""Column generation: solve the restricted master, price, add the improving columns, and repeat."""

import math
from collections.abc import Iterator
from typing import NamedTuple, Protocol

from mecmodels.cochannel.master.bound import LagrangianBound, lagrangian_value
from mecmodels.cochannel.master.congestion import StationPricer
from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.master.restricted import RestrictedMaster
from mecmodels.cochannel.master.rules import BranchingRules
from mecmodels.cochannel.master.solution import MasterSolution
from mecmodels.cochannel.master.user_sets import UserSetPricer
from mecmodels.cochannel.network import Network
from mecmodels.core.arrays import Floats, Ints
from mecmodels.core.deadline import Deadline

# In multiples of the unit.
_NEGLIGIBLE = 2e-9
_LARGEST_PENALTY = 1e9

_COVERED = 1e-7


class PricingResult(NamedTuple):
    patterns: Patterns
    """Candidates for the master."""
    pricing_bound: Floats
    """[kind]: no admitted pattern, the empty one included, has a higher profit."""


class Pricer(Protocol):
    def price(
        self, rules: BranchingRules, net_reward: Floats, solution: MasterSolution, open_gap: float
    ) -> Iterator[PricingResult]:
        """Ever costlier and tighter results. `open_gap` is how far the best bound lies above the solution."""


class ColumnGeneration:
    def __init__(
        self,
        network: Network,
        root: BranchingRules,
        stations: StationPricer | UserSetPricer,
        unit: float,
        deadline: Deadline,
    ) -> None:
        self._network = network
        self._deadline = deadline
        self.stations = stations
        self.unit = unit
        self.master = RestrictedMaster(network, root, stations.first_columns(), stations.linked, unit)

    def add_grid(self, grid: Ints) -> None:
        self.master.add_patterns(Patterns.feasible(self._network, self._network.kind_of_band, grid))
        if isinstance(self.stations, UserSetPricer):
            self.master.add_station_columns(self.stations.columns_of(grid))

    def iterate(
        self, rules: BranchingRules, pricer: Pricer
    ) -> Iterator[tuple[MasterSolution, LagrangianBound]]:
        """Yield the master's solution with the lowest bound so far, until no column improves the master.

        Each bound is valid by itself (`lagrangian_value`), so the caller may stop at any of them. The master
        must be restricted to `rules`.
        """
        master = self.master
        negligible = _NEGLIGIBLE * self.unit
        best: LagrangianBound | None = None
        while True:
            solution = master.solve(self._deadline)
            master.drop_idle_columns()
            prices = solution.prices

            station_columns, station_profit = self.stations.best_columns(prices)
            improving = station_profit > solution.station_price + negligible
            added = master.add_station_columns(station_columns.only(improving))

            net_reward = prices.net_reward(self._network)
            open_gap = math.inf if best is None else best.value - solution.value
            for patterns, pricing_bound in pricer.price(rules, net_reward, solution, open_gap):
                value = lagrangian_value(self._network, prices, pricing_bound, station_profit)
                if best is None or value < best.value:
                    best = LagrangianBound(value, net_reward, pricing_bound, prices)
                yield solution, best
                improving = patterns.profit(net_reward) > solution.band_price[patterns.kind] + negligible
                added += master.add_patterns(patterns[improving])
                if added > 0 or best.value <= solution.value + negligible:
                    break

            if added == 0:
                if solution.uncovered < _COVERED or master.penalty > _LARGEST_PENALTY * self.unit:
                    return
                master.set_penalty(10 * master.penalty)
