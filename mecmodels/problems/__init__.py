"""The registry. A new problem is one folder and one entry here."""

from mecmodels.core.errors import unknown_name
from mecmodels.core.problem import Problem
from mecmodels.problems import jtora, ultra_dense

PROBLEMS = {problem.name: problem for problem in (jtora.PROBLEM, ultra_dense.PROBLEM)}


def problem_named(name: object) -> Problem:
    if not isinstance(name, str) or name not in PROBLEMS:
        raise unknown_name("problem", name, PROBLEMS)
    return PROBLEMS[name]
