"""How the methods track a battery."""

import numpy as np

from mecmodels.core.arrays import Floats


def left_over(battery: Floats, spent: Floats) -> Floats:
    """A millionth or less counts as nothing: rounding would decide whether it is really there."""
    return np.where(battery - spent > 1e-6 * battery, battery - spent, 0)
