"""Instance fields that every radio problem has."""

import math

from mecmodels.core.errors import InputError
from mecmodels.core.records.fields import Numbers

MOST_GAINS = 50_000_000
NOISE = Numbers(positive=True, advice="give watts, not dBm")


def gains(*axes: str) -> Numbers:
    return Numbers(axes, at_least=0, advice="give a linear power ratio, not dB")


def require_drawable(**lengths: int) -> None:
    """Refuse a gain array that would not fit in memory, before drawing it."""
    if (count := math.prod(lengths.values())) > MOST_GAINS:
        raise InputError(f"{' × '.join(lengths)} is {count:,}; the limit is {MOST_GAINS:,}")
