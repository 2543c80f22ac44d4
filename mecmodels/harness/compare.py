"""Set the results on one instance against each other."""

from collections.abc import Mapping, Sequence

from mecmodels.core.evaluation import STRICT, Metrics
from mecmodels.core.gap import Ruler
from mecmodels.core.instance import Instance
from mecmodels.core.result import Result, Row, Status
from mecmodels.harness.cases import Case
from mecmodels.problems import problem_named


def strictly_feasible(results: Sequence[Result]) -> list[Result]:
    """Only these may set the best value: the others could owe theirs to the evaluator's tolerance."""
    return [r for r in results if r.objective is not None and (r.max_violation or 0) <= STRICT]


def compare(case: Case, by_key: Mapping[str, Result], known: Result | None) -> list[Row]:
    """One row for each result. `known` is the library's, which only takes part in the comparison."""
    instance, results = case.instance, [*by_key.values(), *filter(None, [known])]
    problem = problem_named(instance.problem)
    strict = strictly_feasible(results)
    best = problem.sense.best(result.objective for result in strict)
    ruler = problem.ruler(instance, next((r.metrics for r in strict if r.objective == best), {}))
    unrefuted = [r for r in results if not objections("", best, 0, [r], ruler)[0]]
    best_bound = problem.sense.worst(result.bound for result in unrefuted)
    distance, tolerance = ruler.gap(best, best_bound), min(result.tolerance for result in results)
    status = Status.OPTIMAL if distance is not None and distance <= tolerance else Status.FEASIBLE
    if best is None:
        status = Status.INFEASIBLE if any(r.status is Status.INFEASIBLE for r in results) else Status.UNKNOWN
    users = next(length for axis, length in instance.sizes.items() if axis != "slots")
    rows = []
    for key, result in by_key.items():
        contradiction, note = objections(
            result.method, result.objective, result.max_violation or 0, results, ruler
        )
        rows.append(
            Row(
                **{name: getattr(result, name) for name in Result.model_fields},
                users=users,
                study=case.study,
                parameters=case.parameters,
                run_key=key,
                best_status=status,
                size=instance.size,
                best=best,
                best_bound=best_bound,
                gap_to_best=ruler.gap(result.objective, best),
                gap_to_bound=ruler.gap(result.objective, best_bound),
                metric_gaps=metric_gaps(instance, result.metrics, [r.metrics for r in strict]),
                contradiction=contradiction
                or objections("the library", known.objective if known else None, 0, [result], ruler)[0],
                note=note,
            )
        )
    return rows


def metric_gaps(instance: Instance, metrics: Metrics, rivals: Sequence[Metrics]) -> dict[str, float | None]:
    """For each of the problem's `gap_metrics`, the gap to the rival that does best on it."""
    problem = problem_named(instance.problem)
    ruler = problem.ruler(instance, {})
    return {
        name: ruler.gap(float(metrics[name]), ruler.sense.best(float(rival[name]) for rival in rivals))
        for name in problem.gap_metrics
        if name in metrics
    }


def objections(
    source: str, objective: float | None, max_violation: float, proofs: Sequence[Result], ruler: Ruler
) -> tuple[str | None, str | None]:
    """A contradiction if a feasible solution refutes a proof; only a note if it needs the evaluator's slack."""
    if objective is None:
        return None, None
    for proof in proofs:
        if proof.status is Status.INFEASIBLE:
            clash = f"{source} has a solution where {proof.method} reports infeasibility"
        elif proof.bound is not None and ruler.beats(objective, proof.bound, proof.tolerance):
            clash = (
                f"the objective {objective!r} of {source} beats the bound {proof.bound!r} of {proof.method}"
            )
        else:
            continue
        if max_violation <= STRICT:
            return clash, None
        return None, f"{clash}, by using the evaluator's slack (a violation of {max_violation:.1e})"
    return None, None
