"""Set the continuous decisions that a user's solution lacks, and say so if they may fall short of their optimum."""

from typing import NamedTuple

from mecmodels.core.contract.evaluation import Evaluation
from mecmodels.core.contract.problem import Problem, Run
from mecmodels.core.deadline import Deadline, StoppedBy
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.core.records.result import SHORT_COMPLETION

COMPLETION_SECONDS = 60


class Completed(NamedTuple):
    solution: Solution
    evaluation: Evaluation
    bound: float | None = None
    """On all completions, if it took a search."""
    shortfall: str | None = None
    """Why a better completion may exist. Then the evaluation does not do the user's decisions justice."""
    stopped_by: StoppedBy | None = None


def completion_of(
    problem: Problem,
    instance: Instance,
    solution: Solution,
    seconds: float | None = COMPLETION_SECONDS,
    gap: float | None = None,
) -> Completed:
    """`seconds` and `gap` matter only where completing is a search."""
    run = Run(Deadline(seconds), problem.methods["exact"].tolerance if gap is None else gap, seed=0)
    outcome = problem.whole(instance, solution, run)
    assert outcome.solution is not None
    evaluation = problem.evaluate(instance, outcome.solution)
    found = Completed(outcome.solution, evaluation, outcome.bound)
    cause = outcome.reason
    if evaluation.feasible and outcome.bound is not None:
        left = problem.gap_scale(instance, evaluation.metrics).gap(evaluation.objective, outcome.bound)
        if left is not None and left <= run.gap:
            return found
        cause = cause or "ended before its proof"
    if stopped_by := run.deadline.cut_short_by:
        cause = "was cut short by its time limit"
    if cause is None:
        return found
    effect = "may be worth more" if evaluation.feasible else "may be feasible all the same"
    shortfall = f"{SHORT_COMPLETION} {cause}, so the discrete decisions {effect}"
    return found._replace(shortfall=shortfall, stopped_by=stopped_by)
