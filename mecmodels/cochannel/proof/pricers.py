"""Pricing that proves its bounds: over all patterns, or over a list that is known to be complete."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.heuristics.climb import Climber
from mecmodels.cochannel.links import Links
from mecmodels.cochannel.master.bound import LagrangianBound
from mecmodels.cochannel.master.generation import PricingResult
from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.master.rules import BranchingRules
from mecmodels.cochannel.master.solution import MasterSolution
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.pricing.subproblem import Subproblem
from mecmodels.core.arrays import Floats

_COLUMNS_PER_ROUND = 60
_LEAST_COLUMNS_PER_KIND = 10
_MARGIN_DIVISORS = 6.0 ** np.arange(1, 6)
_LEAST_MARGIN = 5e-3  # In units of a user's contribution.


class PatternList(NamedTuple):
    patterns: Patterns
    max_reduced_cost: float
    """The list holds every admitted pattern whose reduced cost is below this."""


class ExactPricer:
    """Prices over all patterns."""

    def __init__(
        self, network: Network, links: Links, climber: Climber, subproblems: list[Subproblem]
    ) -> None:
        self._network = network
        self._links = links
        self._climber = climber
        self._subproblems = subproblems

    def price(
        self, rules: BranchingRules, net_reward: Floats, solution: MasterSolution, open_gap: float
    ) -> Iterator[PricingResult]:
        """Yield local search's patterns, and then the subproblems' at thresholds that fall to the bands' prices.

        A high threshold is far cheaper to search than the last one, so a long run gets its bounds early.
        """
        lone_bound = self._links.most_profit(rules.allowed, net_reward)
        yield PricingResult(self._climber.improving_patterns(solution, rules.allowed, net_reward), lone_bound)
        widest_margin = min(open_gap / self._network.bands, (lone_bound - solution.band_price).max())
        for margin in widest_margin / _MARGIN_DIVISORS:
            if margin > _LEAST_MARGIN * self._links.unit:
                yield self.price_above(rules, net_reward, solution.band_price + margin)
        yield self.price_above(rules, net_reward, solution.band_price)

    def list_patterns(
        self, rules: BranchingRules, bound: LagrangianBound, max_reduced_cost: float, most: int
    ) -> PatternList:
        """List the admitted patterns up to `max_reduced_cost`, which is lowered if there are more than `most`.

        A link that loses that much on its own is left out: the pattern without it is at most the pricing bound,
        so the pattern with it has at least that reduced cost. See docs/proofs/cochannel.md, "Pricing".
        """
        listed = Patterns.none(self._network.stations)
        for subproblem, pricing_bound in zip(self._subproblems, bound.pricing_bound, strict=True):
            found = subproblem.best_patterns(
                rules,
                bound.net_reward,
                threshold=pricing_bound - max_reduced_cost,
                max_loss=max_reduced_cost,
                most=most,
            )
            max_reduced_cost = min(max_reduced_cost, pricing_bound - found.threshold)
            listed = Patterns.join([listed, found.patterns])
            reduced_cost = bound.reduced_cost(listed)
            if len(listed) > most:
                max_reduced_cost = min(max_reduced_cost, np.partition(reduced_cost, most)[most])
            listed = listed[reduced_cost <= max_reduced_cost]
        return PatternList(listed, max_reduced_cost)

    def price_above(self, rules: BranchingRules, net_reward: Floats, thresholds: Floats) -> PricingResult:
        """The best patterns above `thresholds[kind]`. The best profit, or else the threshold, is a pricing bound.

        The search is exhaustive but for the links that lose on their own, and some best pattern has none of
        those. See docs/proofs/cochannel.md, "Pricing".
        """
        most = max(_LEAST_COLUMNS_PER_KIND, _COLUMNS_PER_ROUND // self._network.kinds)
        parts = []
        pricing_bound = []
        for subproblem, threshold in zip(self._subproblems, thresholds, strict=True):
            found = subproblem.best_patterns(rules, net_reward, threshold=threshold, max_loss=0.0, most=most)
            parts.append(found.patterns)
            pricing_bound.append(found.patterns.profit(net_reward).max(initial=threshold))
        return PricingResult(Patterns.join(parts), np.array(pricing_bound))


@dataclass(frozen=True)
class ListPricer:
    """Prices over a list that holds every pattern of every solution still of interest."""

    patterns: Patterns

    def price(
        self, rules: BranchingRules, net_reward: Floats, solution: MasterSolution, open_gap: float
    ) -> Iterator[PricingResult]:
        """The pricing bound is the best listed profit, or the band's price if that is higher.

        It holds only for the listed patterns and the empty one, so the Lagrangian bound that follows holds only
        for the solutions made of them. See docs/proofs/cochannel.md, "Closing the gap".
        """
        kind = self.patterns.kind
        profit = self.patterns.profit(net_reward)
        improvement = profit - solution.band_price[kind]
        improving = np.flatnonzero(improvement > 0)
        pricing_bound = solution.band_price.copy()
        np.maximum.at(pricing_bound, kind[improving], profit[improving])
        if len(improving) > _COLUMNS_PER_ROUND:
            best = np.argpartition(-improvement[improving], _COLUMNS_PER_ROUND)[:_COLUMNS_PER_ROUND]
            improving = improving[best]
        yield PricingResult(self.patterns[improving], pricing_bound)
