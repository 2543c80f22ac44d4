"""The judge of every method, with the clock and the timing rules that it shares with them."""

from mecmodels.problems.cpu_scheduling.evaluate.judge import evaluate, objective_scale

__all__ = ["evaluate", "objective_scale"]
