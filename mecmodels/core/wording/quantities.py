"""Physical quantities, for a person to read."""

import math

import numpy as np
from numpy.typing import ArrayLike

_PREFIXES = {-4: "p", -3: "n", -2: "µ", -1: "m", 0: "", 1: "k", 2: "M", 3: "G", 4: "T"}


def typical(values: ArrayLike, unit: str) -> str:
    """The median, as in "3.36 Mbit"."""
    if not np.size(values):
        return "-"
    median = float(f"{np.median(np.asarray(values)):.3g}")
    if not 1e-12 <= abs(median) < 1e15:
        return f"{median:g} {unit}"
    thousands = math.floor(math.log10(abs(median)) / 3)
    return f"{median / 1000**thousands:.3g} {_PREFIXES[thousands]}{unit}"
