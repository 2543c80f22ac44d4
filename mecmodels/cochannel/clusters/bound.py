"""Column generation over clusters, with the users priced across them. See docs/proofs/cochannel.md, "Clusters"."""

import math
from collections.abc import Iterator

import numpy as np

from mecmodels.cochannel.clusters.cluster import Cluster
from mecmodels.cochannel.clusters.partition import coupling_in, partition
from mecmodels.cochannel.clusters.smoothing import SmoothedLagrangian
from mecmodels.cochannel.incumbent import Incumbent
from mecmodels.cochannel.links import Links
from mecmodels.cochannel.master.bound import PricedClusters, lagrangian_value
from mecmodels.cochannel.master.congestion import StationPricer
from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.master.solution import DualPrices
from mecmodels.cochannel.network import Network
from mecmodels.core.arrays import Floats
from mecmodels.core.deadline import Deadline

FIRST_SIZE = 3
_FIRST_GROWTH = 2.3  # Up to about seven stations, exact pricing is not what takes the time.
_GROWTH = 1.5

# As shares of the gap between the relaxation and the incumbent:
_SMOOTHING = 0.02  # the temperatures of all soft maxima together;
_SETTLED = 0.03  # the change in a round at which exact pricing takes over;
_MARGIN = 0.02  # the last margin of exact pricing;
_SOLVED = 0.06  # and the distance from the bound to the patterns at hand, at which the clusters grow.

_LEAST_GAP = 1e-4  # For each band of each cluster, in units of a user's contribution.
_NARROWING = 0.7
_MOST_ROUNDS = 60
_ROUNDS_BETWEEN_BOUNDS = 15
_PATTERNS_PER_USER = 6


class ClusterBound:
    """Each cluster chooses a pattern of its own for each band. The prices carry over as the clusters grow."""

    def __init__(
        self, network: Network, links: Links, incumbent: Incumbent, deadline: Deadline, threads: int
    ) -> None:
        self._network = network
        self._links = links
        self._incumbent = incumbent
        self._deadline = deadline
        self._threads = threads
        self._stations = StationPricer(network, links.useful)
        best = np.where(links.useful.any(axis=(0, 2)), links.best_value(), 0.0)
        self._prices = DualPrices(best, np.zeros(network.stations), np.zeros(network.stations))
        self._clusters: list[Cluster] = []
        self.relaxations: list[PricedClusters] = []
        """Each that has lowered the bound."""
        self.whole_patterns: Patterns | None = None
        """Good ones for the whole network, once it is a single cluster whose prices have settled."""

    @property
    def bound(self) -> float:
        return self.relaxations[-1].value if self.relaxations else math.inf

    def steps(self) -> Iterator[None]:
        """Lower the bound with ever fewer clusters, down to one. Between two steps, the incumbent may change."""
        count, growth = math.ceil(self._network.stations / FIRST_SIZE), _FIRST_GROWTH
        while count > 0:
            yield from self.steps_with(count)
            count, growth = min(count - 1, max(1, round(count / growth))), _GROWTH

    def steps_with(self, count: int) -> Iterator[None]:
        network = self._network
        parts = partition(coupling_in(network, self._incumbent.grid), count)
        self._clusters = [
            Cluster(network, self._links, stations, self._deadline, self._threads, count)
            for stations in parts
        ]
        estimate = self._climb()
        for round_ in range(1, _MOST_ROUNDS + 1):
            gap = self._gap(estimate)
            self._move_prices(_SMOOTHING * gap / self._bands)
            before = self._estimate()
            by_moving = estimate - before
            estimate = self._climb()
            if max(by_moving / 2, estimate - before) < _SETTLED * gap or round_ % _ROUNDS_BETWEEN_BOUNDS == 0:
                if count == 1:
                    self.whole_patterns = self._clusters[0].best(
                        self._net_reward, _PATTERNS_PER_USER * network.users
                    )
                    yield
                yield from self._price_exactly(estimate)
                estimate = self._estimate()
                if max(by_moving, self.bound - before) < _SOLVED * gap:
                    return
            yield

    @property
    def _net_reward(self) -> Floats:
        return self._prices.net_reward(self._network)

    @property
    def _bands(self) -> int:
        """Of all clusters."""
        return len(self._clusters) * self._network.bands

    def _gap(self, estimate: float) -> float:
        gap = min(self.bound, estimate) - self._incumbent.value
        return max(gap, _LEAST_GAP * self._bands * self._links.unit)

    def _climb(self) -> float:
        net_reward = self._net_reward
        for cluster in self._clusters:
            cluster.add_grid(self._incumbent.grid)
            cluster.climb(net_reward)
        return self._estimate()

    def _move_prices(self, temperature: float) -> None:
        pools = [(cluster.stations, cluster.patterns) for cluster in self._clusters]
        smoothed = SmoothedLagrangian(self._network, self._stations, pools, self._links.unit)
        self._prices = smoothed.minimised(self._prices, temperature, self._deadline)

    def _price_exactly(self, estimate: float) -> Iterator[None]:
        """A wide margin is far cheaper to search than a narrow one, so the bound falls towards `estimate` in steps."""
        net_reward = self._net_reward
        least_margin = _MARGIN * self._gap(estimate)
        margin = self.bound - estimate if self.bound < math.inf else 0.0
        while True:
            margin = max(_NARROWING * margin, least_margin)
            pricing_bounds = [
                cluster.pricing_bound(net_reward, margin / self._bands) for cluster in self._clusters
            ]
            if (bound := self._lagrangian(pricing_bounds)) < self.bound:
                stations = (cluster.stations for cluster in self._clusters)
                parts = list(zip(stations, pricing_bounds, strict=True))
                self.relaxations.append(PricedClusters(bound, self._prices, parts))
            yield
            if margin == least_margin or self._estimate() - estimate > margin / 2:
                return

    def _estimate(self) -> float:
        """What the bound would be if there were no better patterns than those at hand."""
        net_reward = self._net_reward
        return self._lagrangian([cluster.best_profit(net_reward) for cluster in self._clusters])

    def _lagrangian(self, pricing_bounds: list[Floats]) -> float:
        """A pattern costs at least its parts in the clusters, so its profit is at most the sum of theirs."""
        _, station_profit = self._stations.best_columns(self._prices)
        return lagrangian_value(self._network, self._prices, np.sum(pricing_bounds, axis=0), station_profit)
