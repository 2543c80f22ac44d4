"""Branch and price, and for a few subcarriers tables of all groups. Start reading at `search.py`."""

from mecmodels.problems.cloudlet.exact.search import exact

__all__ = ["exact"]
