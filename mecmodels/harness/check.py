"""Judge a solution made elsewhere: is it feasible, and how far is it from optimal?"""

from dataclasses import dataclass, field
from typing import Any

from mecmodels.core.deadline import Deadline, StoppedBy
from mecmodels.core.evaluation import STRICT, Metrics, Violation
from mecmodels.core.gap import Sense
from mecmodels.core.instance import Solution
from mecmodels.core.problem import Run
from mecmodels.core.record import plain
from mecmodels.core.result import Status
from mecmodels.formats.records import InstanceLike, SolutionLike, load, load_solution, made_for_another
from mecmodels.harness.compare import metric_gaps, objections
from mecmodels.harness.settings import Settings
from mecmodels.harness.solve import solve
from mecmodels.problems import problem_named


@dataclass(frozen=True)
class Report:
    """If `best` is not proved optimal, the true gap lies between `gap` and `gap_to_bound`."""

    feasible: bool
    objective: float | None
    violations: tuple[Violation, ...]
    sense: Sense
    best: float | None
    bound: float | None
    gap: float | None
    gap_to_bound: float | None
    metric_gaps: dict[str, float | None]
    best_status: Status
    stopped_by: StoppedBy | None
    completed: bool
    """Whether continuous decisions were missing, and have been set to their optimum."""
    completion_bound: float | None
    """For `harvesting*`, where the best completion found may fall short: a bound on all completions."""
    contradiction: str | None
    note: str | None
    solution: Solution = field(repr=False)
    metrics: Metrics = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {name: plain(value) for name, value in vars(self).items()}


def check(instance: InstanceLike, solution: SolutionLike, *, time_limit: float | None = 60) -> Report:
    """Evaluate a solution, and compare it with what `exact` finds within `time_limit` seconds.

    `solution` is a dict of the solution's fields, a result, or a file that holds either.
    The discrete decisions are enough.
    """
    instance = load(instance)
    problem = problem_named(instance.problem)
    given = load_solution(instance, solution)
    run = Run(
        Deadline(Settings(time_limit=time_limit).time_limit), problem.methods["exact"].tolerance, seed=0
    )
    whole, completion_bound = problem.completed(instance, given, run)
    evaluation = problem.evaluate(instance, whole)
    reference = solve(instance, time_limit=time_limit)
    sense = problem.sense
    objective = evaluation.objective if evaluation.feasible else None
    best = sense.best([reference.objective, objective if evaluation.max_violation <= STRICT else None])
    ruler = problem.ruler(instance, reference.metrics if best == reference.objective else evaluation.metrics)
    rivals = [] if reference.objective is None else [reference.metrics]
    contradiction, note = objections("this solution", objective, evaluation.max_violation, [reference], ruler)
    stranger = "the result was made for another instance" if made_for_another(instance, solution) else None
    return Report(
        feasible=evaluation.feasible,
        objective=evaluation.objective,
        violations=evaluation.violations,
        sense=sense,
        best=best,
        bound=reference.bound,
        gap=ruler.gap(objective, best),
        gap_to_bound=ruler.gap(objective, reference.bound),
        metric_gaps=metric_gaps(instance, evaluation.metrics, rivals) if evaluation.feasible else {},
        best_status=reference.status,
        stopped_by=reference.stopped_by,
        completed=bool(given.missing),
        completion_bound=completion_bound,
        contradiction=contradiction,
        note="; ".join(filter(None, [stranger, note, reference.reason])) or None,
        solution=whole,
        metrics=evaluation.metrics,
    )
