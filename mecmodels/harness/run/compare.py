"""Set the results on one instance against each other."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from mecmodels.core.contract.evaluation import STRICT, Metrics
from mecmodels.core.contract.gap import GapScale
from mecmodels.core.records.instance import Instance
from mecmodels.core.records.result import Result, Row, Status
from mecmodels.extension import problem_of
from mecmodels.harness.run.case import Case
from mecmodels.registry import problem_named


class Objections(NamedTuple):
    """What follows if a solution does better than a proof allows. At most one is set."""

    contradiction: str | None = None
    """The solution is strictly feasible, so the proof is wrong."""
    rejection: str | None = None
    """It owes more than the tolerance to the evaluator's slack, so it is not a solution."""
    note: str | None = None
    """It owes less than that to the slack."""


def strictly_feasible(results: Sequence[Result]) -> list[Result]:
    """Only these may set the best value: the others could owe theirs to the evaluator's tolerance."""
    return [r for r in results if r.objective is not None and (r.max_violation or 0) <= STRICT]


def compare(
    case: Case,
    by_key: Mapping[str, Result],
    known: Result | None,
    wanted: Mapping[str, Mapping[str, Any]] | None = None,
) -> list[Row]:
    """One row for each result, or for each key of `wanted`, with the further fields that it gives.

    `known` is the library's or a data set's, which only takes part in the comparison.
    """
    instance, results = case.instance, [*by_key.values(), *filter(None, [known])]
    problem = problem_of(instance)
    # A solver's own solution may use a little of the slack. Without it, a heuristic would pass for the best.
    strict = strictly_feasible(results) + [
        r for r in results if r.objective is not None and r.bound is not None
    ]
    best = problem.sense.best(result.objective for result in strict)
    gap_scale = problem.gap_scale(instance, next((r.metrics for r in strict if r.objective == best), {}))
    proofs = [result for result in results if result.bound is not None or result.status is Status.INFEASIBLE]
    unrefuted = [r for r in proofs if not objections("", best, 0, [r], gap_scale).contradiction]
    best_bound = problem.sense.worst(result.bound for result in unrefuted)
    best_status = _status_of_instance(results, best, gap_scale.gap(best, best_bound))
    users = instance.sizes.get(instance.size_axis) or next(iter(instance.sizes.values()), 1)
    rows = []
    for key in by_key if wanted is None else wanted:
        result = by_key[key]
        found = objections(result.method, result.objective, result.max_violation or 0, proofs, gap_scale)
        by_the_library = objections(
            known.method if known else "", known.objective if known else None, 0, [result], gap_scale
        )
        fields = {name: getattr(result, name) for name in Result.model_fields}
        fields.update(wanted[key] if wanted else {})
        if found.rejection:
            fields.update(status=Status.ERROR, reason=found.rejection, objective=None, gap=None, metrics={})
        rows.append(
            Row(
                **fields,
                users=users,
                study=case.study,
                parameters=case.parameters,
                run_key=key,
                best_status=best_status,
                size=instance.size,
                best=best,
                best_bound=best_bound,
                gap_to_best=gap_scale.gap(fields["objective"], best),
                gap_to_bound=gap_scale.gap(fields["objective"], best_bound),
                metric_gaps=metric_gaps(instance, fields["metrics"], [r.metrics for r in strict]),
                contradiction=found.contradiction or by_the_library.contradiction,
                note=found.note,
            )
        )
    return rows


def _status_of_instance(results: Sequence[Result], best: float | None, gap: float | None) -> Status:
    if best is None:
        return Status.INFEASIBLE if any(r.status is Status.INFEASIBLE for r in results) else Status.UNKNOWN
    proved = gap is not None and gap <= min(result.tolerance for result in results)
    return Status.OPTIMAL if proved else Status.FEASIBLE


def metric_gaps(instance: Instance, metrics: Metrics, rivals: Sequence[Metrics]) -> dict[str, float | None]:
    """For each of the problem's `gap_metrics`, the gap to the rival that does best on it."""
    problem = problem_of(instance)
    gap_scale = problem.gap_scale(instance, {})
    return {
        name: gap_scale.gap(
            float(metrics[name]), gap_scale.sense.best(float(rival[name]) for rival in rivals)
        )
        for name in problem.gaps.metrics
        if name in metrics
    }


def objections(
    source: str, objective: float | None, max_violation: float, proofs: Sequence[Result], gap_scale: GapScale
) -> Objections:
    """Hold a solution that the evaluator has accepted against each of `proofs`."""
    if objective is None:
        return Objections()
    note = None
    for proof in proofs:
        if proof.status is Status.INFEASIBLE:
            clash = f"{source} has a solution where {proof.method} reports infeasibility"
        elif proof.bound is not None and gap_scale.beats(objective, proof.bound, tolerance=0):
            clash = (
                f"the objective {objective!r} of {source} beats the bound {proof.bound!r} of {proof.method}"
            )
        else:
            continue
        if max_violation <= STRICT:
            if proof.bound is None or gap_scale.beats(objective, proof.bound, proof.tolerance):
                return Objections(contradiction=clash)
            continue
        note = f"{clash}, by using the evaluator's slack (a violation of {max_violation:.1e})"
        if proof.bound is None or _gains_too_much(objective, proof, gap_scale):
            return Objections(rejection=f"the solution is infeasible: {note}")
    return Objections(note=note)


def _gains_too_much(objective: float, proof: Result, gap_scale: GapScale) -> bool:
    """Whether it beats the optimum, or else the bound, by more than the problem's default tolerance."""
    tolerance = problem_named(proof.problem).methods["exact"].tolerance
    reference = proof.objective if proof.gap is not None and proof.gap <= tolerance else proof.bound
    return reference is not None and gap_scale.beats(objective, reference, tolerance)
