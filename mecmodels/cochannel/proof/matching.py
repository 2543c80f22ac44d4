"""The bound that ignores interference, for a search that stops before it has a better one."""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from mecmodels.cochannel.links import Links
from mecmodels.cochannel.network import Network

_MOST_PAIRS = 2_000_000
"""Of a user and a slot, or a place for staying unserved."""


def matching_bound(network: Network, links: Links) -> float:
    """The value of the best matching of users to slots, at the links' lone values.

    Every solution is such a matching, and no link adds more than its lone value. The required users must have a
    matching. See docs/proofs/cochannel.md, "Lone links".
    """
    if network.users * (network.stations * network.bands + network.users) > _MOST_PAIRS:
        # The matching cannot be interrupted, so a large one lets every user have its best slot instead.
        best = links.best_value()
        return float(np.where(network.required, best, np.maximum(best, 0)).sum())
    in_slot = np.where(links.useful, links.value, -math.inf)[network.kind_of_band]
    unserved = np.where(np.diag(~network.required), 0.0, -math.inf)
    value = np.hstack([*in_slot, unserved])
    return math.fsum(value[linear_sum_assignment(value, maximize=True)])
