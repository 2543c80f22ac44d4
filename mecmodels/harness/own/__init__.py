"""A user's own method: finding it, running it in a process of its own, and noting what it depends on."""

from mecmodels.harness.own.method import MethodLike, OwnMethod, is_own
from mecmodels.harness.own.processes import end_children, ending_children

__all__ = ["MethodLike", "OwnMethod", "end_children", "ending_children", "is_own"]
