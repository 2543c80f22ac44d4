"""The engine's pricing, on a network that the multipliers of the side rows have reweighted."""

from dataclasses import replace

import numpy as np

from mecmodels.cochannel.heuristics.climb import Climber
from mecmodels.cochannel.links import Links
from mecmodels.cochannel.master.generation import PricingResult
from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.master.rules import BranchingRules
from mecmodels.cochannel.network import Network, Radio
from mecmodels.cochannel.power.costs import have_powers
from mecmodels.cochannel.pricing.subproblem import Subproblem
from mecmodels.cochannel.proof.pricers import ExactPricer
from mecmodels.core.arrays import NONE, Floats
from mecmodels.core.deadline import Deadline
from mecmodels.core.runtime.threads import cached_property

_NEARLY_BEST = 0.1
_MOST_COLUMNS = 40
_SHARE_OF_MEMORY = 8


class WeightedPricer:
    """While the weights stay the same, so do the lone costs and all that the exhaustive search remembers."""

    def __init__(self, network: Network, deadline: Deadline, threads: int) -> None:
        self.network, self._deadline, self._threads = network, deadline, threads
        self._links = replace(Links.of(network), unit=1.0)
        undemanding = replace(network, radio=network.radio._replace(demanded_sinr=np.zeros((0, 0, 0))))
        self._climber = Climber(undemanding, self._links, deadline)

    def is_for(self, radio: Radio) -> bool:
        ours = self.network.radio
        names = "time_cost", "energy_cost", "demanded_sinr"
        return all(np.array_equal(getattr(ours, name), getattr(radio, name)) for name in names)

    def price(
        self, rules: BranchingRules, net_reward: Floats, starts: Patterns, margin: float | None
    ) -> PricingResult:
        """The best patterns found. With a `margin`, all bands' pricing bounds lie at most that far above them."""
        network, found = self.network, self._climbed(rules, net_reward, starts)
        if margin is None:
            pricing_bound = self._links.most_profit(rules.allowed, net_reward)
        else:
            thresholds = found.best_profit(net_reward, network.kinds) + margin / network.bands
            better, pricing_bound = self._exact.price_above(rules, net_reward, thresholds)
            found = Patterns.join([found, better])
        found, _ = found.distinct()
        shortfall = found.best_profit(net_reward, network.kinds)[found.kind] - found.profit(net_reward)
        return PricingResult(found[np.argsort(shortfall)[: _MOST_COLUMNS + network.kinds]], pricing_bound)

    def _climbed(self, rules: BranchingRules, net_reward: Floats, starts: Patterns) -> Patterns:
        """The admitted ones among the starts and the local optima, at their costs in this network."""
        network = self.network
        starts = Patterns.join([starts[starts.only_use(rules.allowed)], Patterns.empty_bands(network)])
        starts, _ = starts.distinct()
        starts = Patterns.feasible(network, starts.kind, starts.users)
        least_profit = starts.best_profit(net_reward, network.kinds) - _NEARLY_BEST
        climbed = self._climber.climbed(starts.kind, starts.users, rules.allowed, net_reward, least_profit)
        if len(network.radio.demanded_sinr):
            climbed = self._meeting_demands(climbed, self._links.lone_profit(rules.allowed, net_reward))
        found = Patterns.join([starts, climbed])
        return found[rules.admit(found)]

    def _meeting_demands(self, patterns: Patterns, lone_profit: Floats) -> Patterns:
        """Local search ignores the demands, so a pattern loses its least profitable links until it meets them."""
        radio, stations = self.network.radio, np.arange(self.network.stations)
        is_fine = have_powers(radio, patterns.kind, patterns.users)
        kind, users = patterns.kind[~is_fine], patterns.users[~is_fine]
        failing = np.arange(len(kind))
        while len(failing):
            profit = np.where(users != NONE, lone_profit[kind[:, None], users, stations], np.inf)
            users[failing, profit[failing].argmin(axis=1)] = NONE
            failing = failing[~have_powers(radio, kind[failing], users[failing])]
        return Patterns.join([patterns[is_fine], Patterns.feasible(self.network, kind, users)])

    @cached_property
    def _exact(self) -> ExactPricer:
        network, links = self.network, self._links
        subproblems = Subproblem.for_each_kind(
            network, links, self._deadline, self._threads, _SHARE_OF_MEMORY
        )
        return ExactPricer(network, links, self._climber, subproblems)
