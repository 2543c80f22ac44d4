"""One cluster of stations as a network of its own, with the patterns that have been found for it."""

import numpy as np

from mecmodels.cochannel.heuristics.climb import Climber
from mecmodels.cochannel.links import Links
from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.master.rules import BranchingRules
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.pricing.subproblem import Subproblem
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.deadline import Deadline

_PATTERNS_PER_STATION = 250
_NEW_PER_STATION = 12
_WORTH_KEEPING = 0.2  # A reduced cost, in units of a user's contribution.
_LINKS_PER_BAND = 3
_BASES_PER_LINK = 2


class Cluster:
    """`net_reward` is always the whole network's, as [user, station]."""

    def __init__(
        self, network: Network, links: Links, stations: Ints, deadline: Deadline, threads: int, clusters: int
    ) -> None:
        self.stations = stations
        self._network = network.part(np.arange(network.users), stations)
        self._links = links = links.at(stations)
        self._rules = BranchingRules(links.useful, network.required)
        self._climber = Climber(self._network, links, deadline)
        self._subproblems = Subproblem.for_each_kind(self._network, links, deadline, threads, clusters)
        self._random = np.random.default_rng(stations)
        self._empty = Patterns.empty_bands(self._network)
        self.patterns = self._empty

    def add_grid(self, grid: Ints) -> None:
        patterns = Patterns.feasible(self._network, self._network.kind_of_band, grid[:, self.stations])
        self._add(patterns[self._rules.admit(patterns)])

    def best_profit(self, net_reward: Floats) -> Floats:
        """[kind]: among the patterns at hand."""
        return self.patterns.best_profit(net_reward[:, self.stations], self._network.kinds)

    def best(self, net_reward: Floats, count: int) -> Patterns:
        """The patterns at hand with the least reduced costs, in that order."""
        profit = self.patterns.profit(net_reward[:, self.stations])
        return self.patterns[np.argsort(self.best_profit(net_reward)[self.patterns.kind] - profit)[:count]]

    def climb(self, net_reward: Floats) -> None:
        """Forget the worst patterns, and add some near the best.

        Climbing alone would leave most users out of all patterns, and nothing would then hold their prices up. So
        each station's most profitable links are also put into good patterns, and the climbs start from such.
        """
        least_profit = self.best_profit(net_reward) - _WORTH_KEEPING * self._links.unit
        self.patterns = self.best(net_reward, _PATTERNS_PER_STATION * len(self.stations))
        good = self.patterns[: self._network.bands * len(self.stations)]
        net_reward = net_reward[:, self.stations]
        kind, users = self._substituted(good, net_reward, times=1)
        climbed = self._climber.climbed(kind, users, self._rules.allowed, net_reward, least_profit)
        bases = Patterns.join([climbed, good])
        substituted = Patterns.feasible(self._network, *self._substituted(bases, net_reward, _BASES_PER_LINK))
        self._add(Patterns.join([climbed, substituted]))

    def _substituted(self, bases: Patterns, net_reward: Floats, times: int) -> tuple[Ints, Ints]:
        """The kinds and users of random `bases`, with each of the most profitable links put into `times` of them."""
        lone_profit = self._links.lone_profit(self._rules.allowed, net_reward).max(axis=0)
        ranked = np.argsort(-lone_profit, axis=0)[: _LINKS_PER_BAND * self._network.bands]
        user = np.tile(ranked.ravel(), times)
        station = np.resize(np.arange(len(self.stations)), len(user))
        bases = bases[self._random.integers(len(bases), size=len(user))]
        users = np.where(bases.users == user[:, None], NONE, bases.users)
        users[np.arange(len(user)), station] = user
        allowed = self._rules.allowed[bases.kind, user, station]
        return bases.kind[allowed], users[allowed]

    def pricing_bound(self, net_reward: Floats, margin: float) -> Floats:
        """[kind]: no pattern has a higher profit. It is at least `margin` above the best at hand, which saves time."""
        thresholds = self.best_profit(net_reward) + margin
        most = max(_NEW_PER_STATION * len(self.stations) // self._network.kinds, 10)
        for kind, subproblem in enumerate(self._subproblems):
            found = subproblem.best_patterns(
                self._rules, net_reward[:, self.stations], threshold=thresholds[kind], max_loss=0.0, most=most
            )
            self._add(found.patterns)
            thresholds[kind] = found.threshold
        return np.maximum(thresholds, self.best_profit(net_reward))

    def _add(self, patterns: Patterns) -> None:
        joined = Patterns.join([self.patterns, self._empty, patterns])
        _, distinct = np.unique(np.column_stack([joined.kind, joined.users]), axis=0, return_index=True)
        self.patterns = joined[distinct]
