"""The judge of every method, with the clock and the timing rules that it shares with them."""

from mecmodels.problems.cpu_scheduling.evaluate.judge import evaluate, objective_scale
from mecmodels.problems.cpu_scheduling.evaluate.quantities import QUANTITIES

__all__ = ["QUANTITIES", "evaluate", "objective_scale"]
