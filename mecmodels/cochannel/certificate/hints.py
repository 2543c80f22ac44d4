"""A cluster's part of a proof. Its hints are computed when the checker's own search asks for them."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from mecmodels.cochannel.certificate.tangents import MOST_DIGITS, Tangents
from mecmodels.cochannel.links import Links
from mecmodels.cochannel.master.rules import BranchingRules
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.pricing.candidates import Candidates
from mecmodels.cochannel.pricing.pairs import PairTable
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.deadline import Deadline

_PAIR_DIGITS = 4
_WEIGHT_PARTS = 10_000
_FIRST_BLOCK_LENGTH = 4
_LOSS_PER_ERROR = 30
"""About how much of its cost a bound loses for each unit of error in the log-powers."""


class TooManyHints(Exception):
    """The certificate would be too large to be of use."""


class Recorded(dict[str, Any]):
    """Keeps the hints that it is asked for. `compute` returns None where a hint is of no use."""

    def __init__(self, compute: Callable[[str], Any], deadline: Deadline, most: float = math.inf) -> None:
        super().__init__()
        self._compute, self._deadline, self._most = compute, deadline, most

    def get(self, key: str, default: Any = None) -> Any:
        self._deadline.check()
        if (hint := self._compute(key)) is None:
            return default
        if len(self) >= self._most:
            raise TooManyHints
        self[key] = hint
        return hint


class ClusterHints:
    """Inside, the cluster is a network of its own, whose stations are numbered by their `place` in it."""

    def __init__(
        self,
        network: Network,
        links: Links,
        kind: int,
        stations: Ints,
        net_reward: Floats,
        threshold: float,
        reach: float,
        deadline: Deadline,
    ) -> None:
        self._network = network = network.part(np.arange(network.users), stations)
        self._links = links = links.at(stations)
        self._kind, self._stations, self._threshold, self._deadline = kind, stations, threshold, deadline
        self._place = {station: place for place, station in enumerate(stations.tolist())}
        self._tangents = Tangents(network, kind)

        net_reward = net_reward[:, stations]
        self._needs_lone_hint = self._misjudged_without_hint(net_reward, reach)
        lone_profit = links.lone_profit(links.useful, net_reward)[kind]
        lone_profit[lone_profit < -reach - 1e-6 * links.unit] = -math.inf
        pairs = PairTable(network, links, kind)
        self._order = pairs.most_coupled_first(lone_profit, deadline)
        rules = BranchingRules(links.useful, network.required)
        self._candidates = candidates = Candidates.of(pairs, rules, lone_profit, self._order, deadline)
        self._candidate_of = {
            link: index
            for index, link in enumerate(
                zip(candidates.user.tolist(), candidates.station.tolist(), strict=True)
            )
        }
        self._parts = np.ceil(_WEIGHT_PARTS * pairs.weights(candidates.user, candidates.station))
        self._weight = self._parts / np.maximum(self._parts.sum(axis=1, keepdims=True), 1)
        """[candidate, place]: θ, as the checker will have it."""

    def entry(self, most_blocks: float) -> dict[str, Any]:
        return {
            "stations": self._stations[self._order].tolist(),
            "threshold": self._threshold,
            "links": Recorded(self._lone_hint, self._deadline),
            "weights": Recorded(self._weight_hint, self._deadline),
            "pairs": Recorded(self._pair_hint, self._deadline),
            "blocks": Recorded(self._block_hint, self._deadline, most_blocks),
        }

    def _misjudged_without_hint(self, net_reward: Floats, reach: float) -> Any:
        """[user, place]: the links that the checker's rough cost would leave in the search, or among the useful."""
        network, rough = self._network, rough_costs(self._network)[self._kind]
        seems_useful = (
            network.reward[:, None] - np.outer(network.load**2, network.congestion) > rough
        ) | network.required[:, None]
        return seems_useful & ((net_reward - rough > -reach) | ~self._links.useful[self._kind])

    def _link(self, key: str) -> tuple[int, int]:
        user, station = map(int, key.split(":"))
        return user, self._place[station]

    def _lone_hint(self, key: str) -> Any:
        user, place = self._link(key)
        if not self._needs_lone_hint[user, place]:
            return None
        return self._tangents.at_optimum(np.array([user]), np.array([place]), np.ones(1)).hint(MOST_DIGITS)

    def _weight_hint(self, key: str) -> Any:
        candidate = self._candidate_of.get(self._link(key))
        return (
            None
            if candidate is None
            else np.maximum(self._parts[candidate, self._order], 1).astype(int).tolist()
        )

    def _pair_hint(self, key: str) -> Any:
        pair = [self._candidate_of.get(self._link(link), NONE) for link in key.split()]
        if NONE in pair:
            return None
        users, places = self._candidates.user[pair], self._candidates.station[pair]
        return self._tangents.at_optimum(users, places, self._weight[pair, places[::-1]]).hint(_PAIR_DIGITS)

    def _block_hint(self, key: str) -> Any:
        """A whole pattern always gets one, and a part of one only if that prunes it."""
        candidates, words = self._candidates, key.split()
        length, is_whole = len(words), len(words) == len(self._order)
        if length < _FIRST_BLOCK_LENGTH and not is_whole:
            return None
        links = (
            (int(word), place)
            for word, place in zip(words, self._order.tolist(), strict=False)
            if word != "-"
        )
        chosen = [self._candidate_of.get(link, NONE) for link in links]
        if len(chosen) < 2 or NONE in chosen:
            return None
        weights = 1 - self._weight[chosen][:, self._order[length:]].sum(axis=1)
        tangent = self._tangents.at_optimum(candidates.user[chosen], candidates.station[chosen], weights)
        profit = (
            float(candidates.lone_profit[chosen].sum() + weights @ candidates.lone_cost[chosen])
            - tangent.cost
        )
        if not is_whole:
            gains = candidates.lone_profit - candidates.excess[chosen].sum(axis=0)
            profit += float(np.maximum.reduceat(gains, candidates.start[length:-1]).sum())
        slack = self._threshold - profit
        if slack <= 0:
            return tangent.hint(MOST_DIGITS) if is_whole else None
        tolerable_error = slack / (_LOSS_PER_ERROR * tangent.cost) if 0 < tangent.cost < math.inf else 1.0
        return tangent.hint(min(max(math.ceil(-math.log10(tolerable_error)), 2), MOST_DIGITS))


def rough_costs(network: Network) -> Floats:
    """[kind, user, station]: the checker's bound on a lone cost, if it has no hint."""
    radio = network.radio
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        cost = radio.time_cost[:, None] / np.log1p(radio.snr) + radio.energy_cost[:, None] / radio.snr
    return np.where(radio.snr > 0, cost, math.inf)
