"""Set the results on one instance against each other."""

from collections.abc import Sequence

from mecmodels.core.evaluation import STRICT, Metrics
from mecmodels.core.gap import beats, gap
from mecmodels.core.instance import Instance
from mecmodels.core.result import Result, Row, Status
from mecmodels.problems import problem_named


def compare(instance: Instance, results: Sequence[Result]) -> list[Row]:
    problem = problem_named(instance.problem)
    sense, scale = problem.sense, problem.objective_scale(instance)
    strict = [r for r in results if r.objective is not None and (r.max_violation or 0) <= STRICT]
    best = sense.best(result.objective for result in strict)
    unrefuted = [r for r in results if not objections("", best, 0, [r], scale)[0]]
    best_bound = sense.worst(result.bound for result in unrefuted)
    rows = []
    for result in results:
        contradiction, note = objections(
            result.method, result.objective, result.max_violation or 0, results, scale
        )
        rows.append(
            Row(
                **dict(result),
                size=instance.size,
                best=best,
                best_bound=best_bound,
                gap_to_best=gap(result.objective, best, sense, scale),
                gap_to_bound=gap(result.objective, best_bound, sense, scale),
                metric_gaps=metric_gaps(instance, result.metrics, [r.metrics for r in strict]),
                contradiction=contradiction,
                note=note,
            )
        )
    return rows


def metric_gaps(instance: Instance, metrics: Metrics, rivals: Sequence[Metrics]) -> dict[str, float | None]:
    """For each of the problem's `gap_metrics`, the gap to the rival that does best on it."""
    problem = problem_named(instance.problem)
    sense, scale = problem.sense, problem.objective_scale(instance)
    return {
        name: gap(float(metrics[name]), sense.best(float(rival[name]) for rival in rivals), sense, scale)
        for name in problem.gap_metrics
        if name in metrics
    }


def objections(
    source: str, objective: float | None, max_violation: float, proofs: Sequence[Result], scale: float
) -> tuple[str | None, str | None]:
    """A contradiction if a feasible solution refutes a proof; only a note if it needs the evaluator's slack."""
    if objective is None:
        return None, None
    for proof in proofs:
        if proof.status is Status.INFEASIBLE:
            clash = f"{source} has a solution where {proof.method} reports infeasibility"
        elif proof.bound is not None and beats(objective, proof.bound, proof.sense, scale, proof.tolerance):
            clash = (
                f"the objective {objective!r} of {source} beats the bound {proof.bound!r} of {proof.method}"
            )
        else:
            continue
        if max_violation <= STRICT:
            return clash, None
        return None, f"{clash}, by using the evaluator's slack (a violation of {max_violation:.1e})"
    return None, None
