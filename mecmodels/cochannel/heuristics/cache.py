"""Remembered, approximate pattern costs. For heuristics only: no bound may rest on them."""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.network import Network, Radio
from mecmodels.cochannel.power.band import Band
from mecmodels.cochannel.power.costs import pattern_cost
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.kernels.jit import kernel

# The bound converges linearly in the gradient and the cost quadratically, so costs are far better than this.
_TOLERANCE = 3e-3
_MOST_ADDRESS_BITS = 19


class CostCache(NamedTuple):
    """A direct-mapped table under Zobrist hashing. Its size is a power of 2."""

    slot_hash: Ints
    """[station, occupant]: the empty slot first, then the users."""
    kind_hash: Ints
    key: Ints
    cost: Floats
    radio: Radio
    band: Band

    @classmethod
    def allocate(cls, network: Network) -> "CostCache":
        random = np.random.default_rng(0)
        size = 2 ** min(_MOST_ADDRESS_BITS, (64 * network.users**2).bit_length())
        return cls(
            slot_hash=random.integers(1, 2**62, (network.stations, network.users + 1)),
            kind_hash=random.integers(1, 2**62, network.kinds),
            key=np.zeros(size, dtype=np.int64),
            cost=np.zeros(size),
            radio=network.radio,
            band=Band.allocate(network.users, network.stations),
        )


@kernel
def cached_cost(cache: CostCache, kind: int, pattern: Ints) -> float:
    key = cache.kind_hash[kind]
    for station in range(len(pattern)):
        key ^= cache.slot_hash[station, pattern[station] - NONE]
    entry = _modulo_power_of_two(key, len(cache.key))
    if cache.key[entry] != key:
        cache.key[entry] = key
        cache.cost[entry] = pattern_cost(cache.radio, kind, pattern, cache.band, math.inf, _TOLERANCE).upper
    return float(cache.cost[entry])


@kernel
def _modulo_power_of_two(number: int, modulus: int) -> int:
    return number & (modulus - 1)
