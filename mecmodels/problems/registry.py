"""A new problem is one folder and one entry here."""

from mecmodels.core.errors import unknown_name
from mecmodels.core.problem import Problem
from mecmodels.problems import cloudlet, cpu_scheduling, harvesting, io_interference, jtora, ultra_dense

_REGISTERED = (
    jtora.PROBLEM,
    ultra_dense.PROBLEM,
    io_interference.PROBLEM,
    cpu_scheduling.PROBLEM,
    cloudlet.PROBLEM,
    harvesting.SLOT,
    harvesting.HORIZON,
)
PROBLEMS = {problem.name: problem for problem in _REGISTERED}


def problem_named(name: object) -> Problem:
    if not isinstance(name, str) or name not in PROBLEMS:
        raise unknown_name("problem", name, PROBLEMS)
    return PROBLEMS[name]
