"""Which problems there are, where they come from, and how one reaches another process."""

from mecmodels.registry.problems import PROBLEMS, problem_named
from mecmodels.registry.registering import register

__all__ = ["PROBLEMS", "problem_named", "register"]
