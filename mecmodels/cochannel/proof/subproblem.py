"""The pricing subproblem on one kind of band: find the most profitable patterns above a threshold."""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.links import Links
from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.master.rules import BranchingRules
from mecmodels.cochannel.network import Network, with_empty_slot
from mecmodels.cochannel.power.band import Band
from mecmodels.cochannel.proof.pairs import PairTable
from mecmodels.cochannel.proof.walk import FINISHED, PAIRING, Candidates, Walk, advance
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.deadline import Deadline

_SURPLUS = 1.25  # The patterns found are trimmed to the best ones whenever they outgrow their limit by this.


class BestPatterns(NamedTuple):
    patterns: Patterns
    threshold: float
    """No other admitted pattern of the candidates has a higher profit."""


class Subproblem:
    def __init__(self, network: Network, links: Links, kind: int, band: Band, deadline: Deadline) -> None:
        self._network = network
        self._kind = kind
        self._lone_cost = links.cost[kind]
        self._band = band
        self._deadline = deadline
        self._pairs = PairTable(network, links, kind)

    def best_patterns(
        self, rules: BranchingRules, net_reward: Floats, *, threshold: float, max_loss: float, most: int
    ) -> BestPatterns:
        """The admitted patterns above `threshold`, among those with no link that loses `max_loss` on its own.

        If there are more than `most`, the threshold rises to the least profit among the best `most`, so that all
        above the returned threshold are still there. See docs/cochannel.md, "Pricing".
        """
        candidates = self._candidates(rules, net_reward, max_loss)
        walk = Walk.begin(candidates, self._band, capacity=max(most // 4, 50))
        parts = []
        held = 0
        depth = 0
        while depth != FINISHED:
            self._deadline.check()
            depth, new = advance(self._network.radio, candidates, walk, depth, threshold)
            kinds = np.full(new, self._kind)
            parts.append(Patterns(kinds, walk.found_users[:new].copy(), walk.found_cost[:new].copy()))
            held += new
            limit = most if depth == FINISHED else most * _SURPLUS
            if held > limit:
                found = Patterns.join(parts)
                profit = found.profit(net_reward)
                best = np.argpartition(-profit, most - 1)[:most]
                parts = [found[best]]
                held = most
                threshold = max(threshold, profit[best].min())
        return BestPatterns(Patterns.join(parts), threshold)

    def _eligible_profit(self, rules: BranchingRules, net_reward: Floats, max_loss: float) -> Floats:
        """[user, station]: the lone profit; minus infinity for a link that is banned or loses `max_loss` or more.

        Cost is superadditive, so a pattern with such a link lies at least `max_loss` below the same pattern
        without it. That one is admitted too, unless a rule ties the user to another, so tied users keep their
        links. See docs/cochannel.md, "Pricing".
        """
        allowed = rules.allowed[self._kind]
        lone_profit = np.where(allowed, net_reward - self._lone_cost, -math.inf)
        eligible = lone_profit > -max_loss
        for pairing in rules.pairings:
            if pairing.together:
                tied = [pairing.first, pairing.second]
                eligible[tied] = allowed[tied]
        return np.where(eligible, lone_profit, -math.inf)

    def _candidates(self, rules: BranchingRules, net_reward: Floats, max_loss: float) -> Candidates:
        """Order the stations, and the eligible links of each, by falling lone profit."""
        lone_profit = with_empty_slot(self._eligible_profit(rules, net_reward, max_loss), 0.0)
        empty_slot_row = self._network.users
        station_at_depth = np.argsort(-lone_profit.max(axis=0))
        ranked_rows = np.argsort(-lone_profit[:, station_at_depth].T, axis=1)  # [depth, rank]
        eligible = lone_profit[ranked_rows, station_at_depth[:, None]] > -math.inf
        count_at_depth = np.count_nonzero(eligible, axis=1)
        rows = ranked_rows[eligible]
        user: Ints = np.where(rows == empty_slot_row, NONE, rows)
        station = np.repeat(station_at_depth, count_at_depth)

        is_link = user != NONE
        excess = np.zeros((len(user), len(user)))
        excess[np.ix_(is_link, is_link)] = self._pairs.excesses(
            user[is_link], station[is_link], self._deadline
        )
        return Candidates(
            kind=self._kind,
            start=np.concatenate([[0], count_at_depth.cumsum()]),
            user=user,
            station=station,
            net_reward=with_empty_slot(net_reward, 0.0)[user, station],
            lone_profit=lone_profit[user, station],
            excess=excess,
            pairings=np.array(list(rules.pairings), dtype=PAIRING).view(np.recarray),
        )
