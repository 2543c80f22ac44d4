"""Our own problems. Each folder has the same rooms; `docs/architecture.md` lists them."""

from mecmodels.registry import PROBLEMS, problem_named

__all__ = ["BUILT_IN", "PROBLEMS", "problem_named"]

BUILT_IN = (
    "mecmodels.problems.jtora:PROBLEM",
    "mecmodels.problems.ultra_dense:PROBLEM",
    "mecmodels.problems.io_interference:PROBLEM",
    "mecmodels.problems.cpu_scheduling:PROBLEM",
    "mecmodels.problems.cloudlet:PROBLEM",
    "mecmodels.problems.harvesting:SLOT",
    "mecmodels.problems.harvesting:HORIZON",
)
"""They are named and loaded as a plug-in's entry point is."""
