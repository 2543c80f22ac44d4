"""The checks that every problem must pass, ours and a plug-in's."""

from mecmodels.testing.conformance import check_problem

__all__ = ["check_problem"]
