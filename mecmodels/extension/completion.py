"""The best continuous decisions for given discrete ones, under an extension."""

import math
from dataclasses import replace

from mecmodels.core.contract.evaluation import STRICT
from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.core.deadline import Deadline
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.extension.judge import Standing, evaluate, scaling_of, standings
from mecmodels.extension.variant import problem_of
from mecmodels.registry import problem_named
from mecmodels.solvers.running.guidance import Guidance, Scope
from mecmodels.solvers.running.process import answer_of

_SECONDS = 20
_FAILED = "found none that meets the extension, and no proof that there is none"
_GAP = 2e-5
_MARGINS = {"highs": (0.0, 2e-7), "scip": (5e-7, 1e-5, 0.0)}
"""A solver keeps a constraint only to its tolerance, so it is asked for a little more until the evaluator agrees."""


def complete(instance: Instance, solution: Solution, run: Run) -> Outcome:
    """If no completion is found, the solution is that of the unextended problem, so the evaluator can say why."""
    problem = problem_named(instance.problem)
    plain, bound = problem.completed(instance.unextended(), solution, run)
    evaluation = problem.evaluate(instance, plain)
    if not evaluation.feasible:
        return Outcome(plain, bound)
    found = standings(instance, plain, evaluation.metrics)
    violated = [standing for standing in found if standing.violation and standing.violation.amount > STRICT]
    if not violated or any(standing.is_settled for standing in violated):
        return Outcome(plain, bound)
    if solution.missing != solution.discrete().missing:
        return Outcome(plain, bound, reason="heeds the extension only if you give none of them")
    return _by_solver(instance, plain, found, run)


def is_ruled_out(instance: Instance, solution: Solution) -> bool:
    """Whether the evaluator alone shows it to be infeasible, whatever its continuous decisions."""
    plain = problem_named(instance.problem).evaluate(instance, solution)
    if not plain.feasible and not solution.discrete().missing:
        return True
    return any(one.violation and one.is_settled for one in standings(instance, solution, plain.metrics))


def refutes_monotony(instance: Instance) -> bool:
    """Whether the solution that offloads nothing breaks the extension. A monotone one allows it, if it allows any."""
    problem = problem_named(instance.problem)
    idle = problem.idle(
        instance.unextended(), Run(Deadline(_SECONDS), problem.methods["exact"].tolerance, seed=0)
    )
    return (
        idle is not None
        and problem.evaluate(instance, idle).feasible
        and not evaluate(instance, idle).feasible
    )


def _by_solver(instance: Instance, plain: Solution, found: list[Standing], run: Run) -> Outcome:
    problem = problem_of(instance)
    solver, formulation = problem.solver, problem.formulation(None, instance)
    if problem.formulations[formulation].binaries is None:
        return Outcome(
            plain, reason="cannot heed the extension, as the problem's formulation gives no binaries"
        )
    assert instance.extension is not None
    # The given decisions need not be good ones, so no reduction may apply.
    unreduced = instance.model_copy(
        update={"extension": instance.extension.model_copy(update={"monotone": False})}
    )
    # One that is met exactly may be unable to move, like a deadline that a local task just meets.
    movable = [
        number for number, standing in enumerate(found) if standing.violation or standing.slack > STRICT
    ]
    best, bound, hopeless = plain, None, math.inf
    reason: str | None = _FAILED
    for margin in _MARGINS[solver]:
        if margin > hopeless:
            continue
        margins = {number: margin for number in movable if not found[number].is_settled}
        answer = answer_of(
            problem,
            unreduced,
            replace(run, gap=min(run.gap, _GAP)),
            solver,
            formulation,
            Guidance(plain, Scope.COMPLETION, margins=margins),
            scaling_of(unreduced),
        )
        hopeless = margin if answer.solution is None else hopeless
        bound = answer.bound if margin == 0 else bound
        if margin == 0 and answer.infeasible and best is plain:
            reason = None
        if answer.solution is not None and (judged := evaluate(instance, answer.solution)).feasible:
            gap = problem.gap_scale(instance, judged.metrics).gap(judged.objective, answer.bound)
            best = answer.solution
            reason = None if gap is not None and gap <= run.gap else "ended before its proof"
            if judged.max_violation <= STRICT:
                break
        if run.deadline.expired():
            break
    return Outcome(best, bound, reason=reason)
