"""The bound at which a node is no longer worth searching."""

from mecmodels.core.contract.gap import Sense


def cutoff(sense: Sense, value: float, gap: float, size: float, share: float, least: float = 0.0) -> float:
    """A node whose bound is no better than this cannot beat `value` by more than `gap`, relative to `size`.

    The gap is divided by 1 + gap, so that this also holds relative to the bound. Only a `share` of it is used, and
    the rest is left for rounding. The cutoff is at `least` that far from the value, so that a search for a gap of 0
    ends too.
    """
    return value - sense.sign * max(share * gap / (1 + gap) * size, least)
