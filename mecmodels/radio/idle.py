"""How the evaluators measure a power or a rate that should be 0."""

import numpy as np

from mecmodels.core.arrays import Bools, Floats


def share_of_use(values: Floats, in_use: Bools, usual: Floats | float) -> Floats:
    """`values` as shares, from −1 to 1, of the largest one `in_use` or, if there is none, of a `usual` value.

    A cap would not do as the scale: one that is set far out of the way would excuse anything.
    """
    scale = np.maximum(values[in_use].max(initial=0) or usual, np.abs(values))
    shares: Floats = values / np.where(scale > 0, scale, 1)
    return shares
