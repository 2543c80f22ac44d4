"""The pricing subproblem on one kind of band: find the most profitable patterns above a threshold."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.links import Links
from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.master.rules import BranchingRules
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.pricing.balancing import balanced
from mecmodels.cochannel.pricing.candidates import Candidates
from mecmodels.cochannel.pricing.pairs import PairTable
from mecmodels.cochannel.pricing.walk import FINISHED, Walk, advance
from mecmodels.core.arrays import Floats, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.kernels.threads import mapped

_SURPLUS = 1.25  # The patterns found are trimmed to the best ones whenever they outgrow their limit by this.
_ROUNDS_BEFORE_SPLITTING = 3
_SHARES = 16
_FIRST_MEMO_SIZE = 2**10
_MOST_MEMO_ENTRIES = 2**22


class BestPatterns(NamedTuple):
    patterns: Patterns
    threshold: float
    """No other admitted pattern of the candidates has a higher profit."""


class Subproblem:
    """Its searches share one order of the stations, so that each can use the costs that the others have computed."""

    def __init__(
        self, network: Network, links: Links, kind: int, deadline: Deadline, threads: int, memo_entries: int
    ) -> None:
        self._network = network
        self._kind = kind
        self._lone_cost = links.cost[kind]
        self._deadline = deadline
        self._threads = threads
        self._pairs = PairTable(network, links, kind)
        self._station_at_depth: Ints | None = None
        self._walks = [Walk.allocate(network.users, network.stations, 0, 1, _FIRST_MEMO_SIZE)]
        self._memo_size = 2 ** (memo_entries // (2 * _SHARES)).bit_length()

    @classmethod
    def for_each_kind(
        cls, network: Network, links: Links, deadline: Deadline, threads: int, siblings: int = 1
    ) -> list["Subproblem"]:
        """`siblings` is the number of networks that share the memory."""
        memo_entries = _MOST_MEMO_ENTRIES // (siblings * network.kinds)
        return [cls(network, links, kind, deadline, threads, memo_entries) for kind in range(network.kinds)]

    def best_patterns(
        self, rules: BranchingRules, net_reward: Floats, *, threshold: float, max_loss: float, most: int
    ) -> BestPatterns:
        """The admitted patterns above `threshold`, among those with no link that loses `max_loss` on its own.

        If there are more than `most`, the threshold rises to the least profit among the best `most`, so that all
        above the returned threshold are still there. See docs/proofs/cochannel.md, "Pricing".
        """
        net_reward = net_reward[self._kind] if net_reward.ndim == 3 else net_reward
        lone_profit = self._eligible_profit(rules, net_reward, max_loss)
        best_at_station = lone_profit.max(axis=0, initial=0)
        # Even with the best lone profit at every other station, these links would not reach the threshold.
        lone_profit[lone_profit - best_at_station + best_at_station.sum() < threshold] = -math.inf
        if self._station_at_depth is None:
            self._station_at_depth = self._pairs.most_coupled_first(lone_profit, self._deadline)
        candidates = Candidates.of(self._pairs, rules, lone_profit, self._station_at_depth, self._deadline)
        if len(self._walks) == 1:
            rounds = self._rounds(candidates, net_reward, threshold, most)
            if found := next(filter(None, islice(rounds, _ROUNDS_BEFORE_SPLITTING)), None):
                return found
            users, stations = lone_profit.shape
            self._walks = [
                Walk.allocate(users, stations, share, _SHARES, self._memo_size) for share in range(_SHARES)
            ]
        return next(
            filter(None, self._rounds(balanced(candidates, self._deadline), net_reward, threshold, most))
        )

    def _rounds(
        self, candidates: Candidates, net_reward: Floats, threshold: float, most: int
    ) -> Iterator[BestPatterns | None]:
        """The shares advance in rounds, each on any thread. Yield None after each long round, and then the result."""
        capacity = max(most // (4 * len(self._walks)), 50)
        unfinished = [(walk.at_root(candidates, capacity), 0) for walk in self._walks]
        parts = [Patterns.none(self._network.stations)]
        held = 0
        while unfinished:
            self._deadline.check()
            step = partial(self._advance, candidates, threshold)
            steps = mapped(step, unfinished, self._threads)
            unfinished = [(walk, depth) for walk, depth, _ in steps if depth != FINISHED]
            parts += [new for _, _, new in steps if len(new)]
            held += sum(len(new) for _, _, new in steps)
            if held > _SURPLUS * most:
                found = Patterns.join(parts)
                profit = found.profit(net_reward)
                best = np.argpartition(-profit, most)[:most]
                parts = [found[best]]
                held = most
                threshold = max(threshold, profit[best].min())
            if unfinished and all(len(new) < capacity for _, _, new in steps):
                yield None
        yield BestPatterns(Patterns.join(parts), threshold)

    def _advance(
        self, candidates: Candidates, threshold: float, state: tuple[Walk, int]
    ) -> tuple[Walk, int, Patterns]:
        walk, depth = state
        depth, new = advance(self._network.radio, candidates, walk, depth, threshold)
        kinds = np.full(new, self._kind)
        return walk, depth, Patterns(kinds, walk.found_users[:new].copy(), walk.found_cost[:new].copy())

    def _eligible_profit(self, rules: BranchingRules, net_reward: Floats, max_loss: float) -> Floats:
        """[user, station]: the lone profit; minus infinity for a link that is banned or loses `max_loss` or more.

        Cost is superadditive, so a pattern with such a link lies at least `max_loss` below the same pattern
        without it. That one is admitted too, unless a rule ties the user to another, so tied users keep their
        links. See docs/proofs/cochannel.md, "Pricing".
        """
        allowed = rules.allowed[self._kind]
        lone_profit = np.where(allowed, net_reward - self._lone_cost, -math.inf)
        eligible = lone_profit > -max_loss
        for pairing in rules.pairings:
            if pairing.together:
                tied = [pairing.first, pairing.second]
                eligible[tied] = allowed[tied]
        return np.where(eligible, lone_profit, -math.inf)
