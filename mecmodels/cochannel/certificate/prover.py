"""From a finished search to a proof. The prover runs the checker itself, so what it returns is accepted."""

import math
from contextlib import suppress
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from mecmodels import checker
from mecmodels.cochannel.certificate.hints import ClusterHints, Recorded, TooManyHints, rough_costs
from mecmodels.cochannel.certificate.tree import tree_over
from mecmodels.cochannel.incumbent import Cutoff
from mecmodels.cochannel.master.bound import PricedClusters
from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.master.solution import DualPrices
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.proof.search import Search
from mecmodels.core.arrays import NONE
from mecmodels.core.deadline import Deadline, Stopped

SHARE_FOR_THE_SEARCH = 0.4
"""Of the time limit. The rest is for the proof."""
MOST_BLOCKS = 1_500_000
_MOST_NODES = 20_000
_SHARE_FOR_AN_ATTEMPT = 0.6
_MARGINS = (0.0, 0.1, 0.3, 0.6)
"""As shares of the way from the pricing bounds to those that need no search."""
_LEAST_MARGIN = 1e-9
"""In units of a user's contribution. It keeps the patterns that tie with the best off the list."""


class Proof(NamedTuple):
    text: dict[str, Any]
    bound: Fraction
    """On the network's value."""


class _Attempt(NamedTuple):
    priced: PricedClusters
    reach: float = 0.0
    margin: float = 0.0


class Prover:
    def __init__(self, network: Network, theirs: checker.Network, search: Search, cutoff: Cutoff) -> None:
        """`theirs` is the same network as the checker derives it, with its loads in other units."""
        self._network, self._theirs, self._search, self._cutoff = network, theirs, search, cutoff
        self._links = search.links
        their_heaviest = float(max(user.load for user in theirs.users))
        self._load_ratio = network.load.max() / their_heaviest if their_heaviest else 0.0

    def proof(self, deadline: Deadline) -> Proof:
        """Try for the optimum if the search has proved it. Otherwise climb from small clusters to large ones."""
        best_of_count = {
            len(priced.clusters): priced
            for priced in sorted(self._search.relaxations, key=lambda one: -one.value)
        }
        whole, level = best_of_count.get(1), self._cutoff.level
        if whole and self._search.bound <= level:
            found = self._tried(_Attempt(whole, reach=max(whole.value - level, 0.0)), deadline)
            if found:
                return found
        proofs = [self._plain()]
        for _, priced in sorted(best_of_count.items(), reverse=True):
            for margin in _MARGINS:
                if found := self._tried(_Attempt(priced, margin=margin), deadline):
                    proofs.append(found)
                    break
            if margin > 0:
                break
        return min(proofs, key=lambda proof: proof.bound)

    def _tried(self, attempt: _Attempt, deadline: Deadline) -> Proof | None:
        """None if it takes too long, or too many hints."""
        with suppress(Stopped, TooManyHints, checker.Refused), deadline.share(_SHARE_FOR_AN_ATTEMPT) as part:
            part.check()
            return self._attempted(attempt, part)
        return None

    def _attempted(self, attempt: _Attempt, deadline: Deadline) -> Proof:
        network, links, prices = self._network, self._links, attempt.priced.prices
        net_reward = prices.net_reward(network)
        best_lone_profit = links.lone_profit(links.useful, net_reward).max(axis=1, initial=0)
        kinds: list[list[Any]] = [[] for _ in range(network.kinds)]
        for stations, pricing_bound in attempt.priced.clusters:
            needless_search = best_lone_profit[:, stations].sum(axis=1)
            thresholds = pricing_bound + attempt.margin * np.maximum(needless_search - pricing_bound, 0)
            thresholds += _LEAST_MARGIN * links.unit - attempt.reach
            for kind, threshold in enumerate(thresholds.tolist()):
                hints = ClusterHints(
                    network, links, kind, stations, net_reward, threshold, attempt.reach, deadline
                )
                kinds[kind].append(
                    hints.entry(MOST_BLOCKS / len(attempt.priced.clusters) / math.sqrt(network.kinds))
                )
        text = {"prices": self._spelled(prices), "reach": attempt.reach, "kinds": kinds, "tree": []}
        relaxation = checker.Relaxation(self._theirs, text)
        for entry in chain(*kinds):  # From now on, they only hold what was asked for.
            entry |= {name: dict(hints) for name, hints in entry.items() if isinstance(hints, Recorded)}
        if attempt.reach > 0:
            listed = self._listed(relaxation)
            most_nodes = min(_MOST_NODES, relaxation.most_nodes())
            enough = float(relaxation.unlisted_bound)
            text["tree"] = tree_over(
                listed, network, links, self._cutoff, enough, prices, self._spelled, most_nodes, deadline
            )
        return Proof(text, relaxation.bound(text["tree"]))

    def _plain(self) -> Proof:
        """Each user's price is its best rough value, so no link has a profit."""
        network = self._network
        best_value = network.reward - rough_costs(network).min(axis=(0, 2))
        best_value = np.where(np.isfinite(best_value), best_value, 0.0)
        user_price = np.where(network.required, best_value, np.maximum(best_value, 0))
        prices = DualPrices(user_price, np.zeros(network.stations), np.zeros(network.stations))
        no_hints: dict[str, Any] = {name: {} for name in ("links", "weights", "pairs", "blocks")}
        clusters = [
            {"stations": [station], "threshold": 0, **no_hints} for station in range(network.stations)
        ]
        text = {"prices": self._spelled(prices), "reach": 0, "kinds": [clusters] * network.kinds, "tree": []}
        return Proof(text, checker.network_bound(self._theirs, text))

    def _spelled(self, prices: DualPrices) -> dict[str, list[float]]:
        load = prices.load * self._load_ratio
        return {"user": prices.user.tolist(), "count": prices.count.tolist(), "load": load.tolist()}

    def _listed(self, relaxation: checker.Relaxation) -> Patterns:
        parts = []
        for cluster in relaxation.clusters:
            users = np.full((len(cluster.listed), self._network.stations), NONE)
            for row, pattern in zip(users, cluster.listed, strict=True):
                row[list(pattern.station_of.values())] = list(pattern.station_of)
            cost = np.array([float(pattern.cost) for pattern in cluster.listed]) * float(relaxation.tick)
            parts.append(Patterns(np.full(len(users), cluster.kind), users, cost))
        return Patterns.join(parts)
