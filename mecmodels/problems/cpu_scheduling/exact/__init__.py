"""A labelling dynamic programme over copies of the jobs. Start reading at `method.py`."""

from mecmodels.problems.cpu_scheduling.exact.method import exact, search

__all__ = ["exact", "search"]
