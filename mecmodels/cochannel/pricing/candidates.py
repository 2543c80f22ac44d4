"""What the pricing tree chooses among."""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.master.rules import BranchingRules
from mecmodels.cochannel.network import with_empty_slot
from mecmodels.cochannel.pricing.pairs import PairTable
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.kernels.records import Records, record_type

_PAIRING = record_type(first=np.int64, second=np.int64, together=bool)


class Candidates(NamedTuple):
    """The choices at each depth: the links of one station, and its empty slot as user `NONE`."""

    kind: int
    start: Ints
    """Depth d chooses among the candidates `start[d] : start[d + 1]`."""
    user: Ints
    station: Ints
    lone_cost: Floats
    lone_profit: Floats
    gain: Floats
    """The lone profit, less what the candidate is charged in advance."""
    excess: Floats
    """[candidate, candidate]: less the charges for that pair."""
    deeper_charge: Floats
    """[candidate, depth]: its charges for the pairs with deeper stations."""
    block_weight: Floats
    """[candidate, depth]: Θ, the link's weight that is left after those of the deeper stations."""
    pairings: Records
    """The node's rules on pairs of users."""

    @classmethod
    def of(
        cls,
        pairs: PairTable,
        rules: BranchingRules,
        lone_profit: Floats,
        station_at_depth: Ints,
        deadline: Deadline,
    ) -> "Candidates":
        """Each station's links with a finite `lone_profit[user, station]`, best first."""
        empty_slot_row = len(lone_profit)
        lone_profit = with_empty_slot(lone_profit, 0.0)
        ranked_rows = np.argsort(-lone_profit[:, station_at_depth].T, axis=1)  # [depth, rank]
        eligible = lone_profit[ranked_rows, station_at_depth[:, None]] > -math.inf
        count_at_depth = np.count_nonzero(eligible, axis=1)
        rows = ranked_rows[eligible]
        user: Ints = np.where(rows == empty_slot_row, NONE, rows)
        station = np.repeat(station_at_depth, count_at_depth)

        is_link = user != NONE
        excess = np.zeros((len(user), len(user)))
        excess[np.ix_(is_link, is_link)] = pairs.excesses(user[is_link], station[is_link], deadline)
        deeper_weight = np.zeros((len(user), len(station_at_depth)))
        deepest_first = pairs.weights(user, station)[:, station_at_depth[:0:-1]]
        deeper_weight[:, :-1] = deepest_first.cumsum(axis=1)[:, ::-1]
        return cls(
            kind=pairs.kind,
            start=np.concatenate([[0], count_at_depth.cumsum()]),
            user=user,
            station=station,
            lone_cost=np.where(is_link, pairs.lone_cost[user, station], 0.0),
            lone_profit=lone_profit[user, station],
            gain=lone_profit[user, station],
            excess=excess,
            deeper_charge=np.zeros_like(deeper_weight),
            block_weight=1 - deeper_weight,
            pairings=np.array(list(rules.pairings), dtype=_PAIRING).view(np.recarray),
        )
