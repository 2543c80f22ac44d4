"""The optimal split of a CPU."""

import numpy as np

from mecmodels.core.arrays import Floats

_SLIVER = 1e-13


def square_root_shares(demand: Floats) -> Floats:
    """The positive shares, summing to 1, that minimise Σ demand / share.

    A user with no demand still needs a positive share, and gets a sliver that costs the others nothing.
    """
    root = np.sqrt(demand)
    sliver = _SLIVER * root.max() if root.any() else 1.0
    root = np.where(root > 0, root, sliver)
    shares: Floats = root / root.sum()
    return shares
