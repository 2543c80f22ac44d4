"""The problems. Each folder has the same rooms; `docs/architecture.md` lists them."""

from mecmodels.problems.registry import PROBLEMS, problem_named

__all__ = ["PROBLEMS", "problem_named"]
