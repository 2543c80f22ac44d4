"""Bounds that ignore interference, for a search that stops before it has a better one."""

import math

import numpy as np

from mecmodels.cochannel.links import Links
from mecmodels.cochannel.network import Network
from mecmodels.core.runtime.lazy import Lazy

_ASSIGNMENT = Lazy("scipy.optimize:linear_sum_assignment")
_MOST_PAIRS = 2_000_000
"""Of a user and a slot, or a place for staying unserved."""


def best_slot_bound(network: Network, links: Links) -> float:
    """Every user has its best slot, which relaxes the matching."""
    best = links.best_value()
    return float(np.where(network.required, best, np.maximum(best, 0)).sum())


def matching_bound(network: Network, links: Links) -> float:
    """The value of the best matching of users to slots, at the links' lone values.

    Every solution is such a matching, and no link adds more than its lone value. The required users must have a
    matching. See docs/proofs/cochannel.md, "Lone links".
    """
    if network.users * (network.stations * network.bands + network.users) > _MOST_PAIRS:
        return best_slot_bound(network, links)  # The matching could not be interrupted.
    in_slot = np.where(links.useful, links.value, -math.inf)[network.kind_of_band]
    unserved = np.where(np.diag(~network.required), 0.0, -math.inf)
    value = np.hstack([*in_slot, unserved])
    return math.fsum(value[_ASSIGNMENT(value, maximize=True)])
