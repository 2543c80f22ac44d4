"""Remembered, approximate pattern costs. For heuristics only: no bound may rest on them."""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.network import Network, Radio
from mecmodels.cochannel.newton import Band
from mecmodels.cochannel.power import pattern_cost
from mecmodels.core.arrays import Floats, Ints
from mecmodels.kernels.jit import kernel

# The bound converges linearly in the gradient and the cost quadratically, so costs are far better than this.
_TOLERANCE = 3e-3


class Memo(NamedTuple):
    """A direct-mapped table under Zobrist hashing."""

    slot_hash: Ints
    kind_hash: Ints
    key: Ints
    cost: Floats
    band: Band

    @classmethod
    def allocate(cls, network: Network) -> "Memo":
        random = np.random.default_rng(0)
        size = 1 << min(19, (64 * network.users**2).bit_length())
        return cls(
            random.integers(1, 2**62, (network.stations, network.users + 1)),
            random.integers(1, 2**62, len(network.copies)),
            np.zeros(size, dtype=np.int64),
            np.zeros(size),
            Band.allocate(network.users, network.stations),
        )


@kernel
def recall_cost(radio: Radio, kind: int, pattern: Ints, memo: Memo) -> float:
    key = memo.kind_hash[kind]
    for station in range(len(pattern)):
        key ^= memo.slot_hash[station, pattern[station] + 1]
    entry = key & (len(memo.key) - 1)
    if memo.key[entry] != key:
        memo.key[entry] = key
        memo.cost[entry] = pattern_cost(radio, kind, pattern, memo.band, math.inf, _TOLERANCE)[1]
    return float(memo.cost[entry])
