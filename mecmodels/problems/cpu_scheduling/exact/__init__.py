"""A labelling dynamic programme over copies of the jobs. Start reading at `passes.py`."""

from mecmodels.problems.cpu_scheduling.exact.passes import exact, search

__all__ = ["exact", "search"]
