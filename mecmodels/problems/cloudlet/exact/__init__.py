"""Branch and bound on who offloads, over tables of all groups of subcarriers. Start reading at `tree.py`."""

from mecmodels.problems.cloudlet.exact.tree import exact

__all__ = ["exact"]
