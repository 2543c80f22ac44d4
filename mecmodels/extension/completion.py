"""The best continuous decisions for given discrete ones, under an extension."""

import math
from dataclasses import replace

from mecmodels.core.contract.evaluation import STRICT, Evaluation
from mecmodels.core.contract.problem import Outcome, Problem, Run
from mecmodels.core.deadline import Deadline
from mecmodels.core.records.fields import Flags, Indices
from mecmodels.core.records.formulas import name_and_index
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.extension.engine import engine_of
from mecmodels.extension.judge import Judgement, evaluate, judged, scaling_of
from mecmodels.extension.variant import problem_of
from mecmodels.registry import problem_named
from mecmodels.solvers.models.scaling import Scaling
from mecmodels.solvers.running.guidance import Guidance, Scope
from mecmodels.solvers.running.process import answer_of

_SECONDS = 20
_FAILED = "found none that meets the extension, and no proof that there is none"
_UNPROVED = "ended before its proof"
_GAP = 2e-5
_MARGINS = {"highs": (0.0, 2e-7), "scip": (5e-7, 1e-5, 0.0)}
"""A solver keeps a constraint only to its tolerance, so it is asked for a little more until the evaluator agrees."""


def complete(instance: Instance, solution: Solution, run: Run) -> Outcome:
    """If no completion is found, the solution is that of the unextended problem, so the evaluator can say why."""
    problem = problem_named(instance.problem)
    plain, bound = problem.completed(instance.unextended(), solution, run)
    plain = plain.with_own_values(solution.own_values)
    if not problem.evaluate(instance, plain).feasible:
        return Outcome(plain)
    is_discrete = solution.missing == solution.discrete().missing
    if is_discrete and not isinstance(engine := engine_of(instance), str):
        best = engine.complete(solution, run)
        if (
            best.solution
            and best.bound is not None
            and evaluate(instance, best.solution).max_violation <= STRICT
        ):
            return Outcome(usual_if_as_good(instance, best.solution, run), best.bound)
        if best.infeasible:
            return Outcome(plain)
    judgement, scaling = judged(instance, plain), scaling_of(instance)
    violated = [one for one in judgement.standings if one.violation and one.violation.amount > STRICT]
    bound = None if scaling.extension.objective else bound
    if any(standing.is_settled for standing in violated) or not (violated or _moves_the_objective(scaling)):
        return Outcome(plain, bound)
    if not is_discrete:
        return Outcome(plain, bound, reason="heeds the extension only if you give none of them")
    return _by_solver(instance, plain, judgement, run)


def usual_if_as_good(instance: Instance, solution: Solution, run: Run) -> Solution:
    """Where the extension is indifferent to the continuous decisions, the problem's own choice of them is natural."""
    problem = problem_of(instance)
    usual, _ = problem_named(instance.problem).completed(instance.unextended(), solution.discrete(), run)
    usual = usual.with_own_values(solution.own_values)
    return min(usual, solution, key=lambda one: rank(problem, evaluate(instance, one)))


def _moves_the_objective(scaling: Scaling) -> bool:
    """Whether the continuous decisions that are best for the problem's objective may not be for the extension's."""
    if (objective := scaling.extension.objective) is None:
        return False
    rows = scaling.extension.rows if scaling.extension.objective_has_own_variables else [objective.as_row]
    return any(name_and_index(symbol)[0] in scaling.continuous for row in rows for symbol in row.symbols)


def rank(problem: Problem, evaluation: Evaluation) -> tuple[bool, bool, float]:
    """Lower is better. One that uses the evaluator's slack comes after all that do not."""
    return (
        not evaluation.feasible,
        evaluation.max_violation > STRICT,
        problem.sense.sign * (evaluation.objective or 0),
    )


def is_all_discrete(solution: Solution) -> bool:
    """Then a model's binaries say all there is to say of it."""
    return all(isinstance(solution.array_fields().get(name), Indices | Flags) for name, _ in solution)


def is_ruled_out(instance: Instance, solution: Solution) -> bool:
    """Whether the evaluator alone shows it to be infeasible, whatever its continuous decisions."""
    plain = problem_named(instance.problem).evaluate(instance, solution)
    if not plain.feasible and is_all_discrete(solution):
        return True
    return any(one.violation and one.is_settled for one in judged(instance, solution).standings)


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


def _by_solver(instance: Instance, plain: Solution, judgement: Judgement, run: Run) -> Outcome:
    problem, found = problem_of(instance), judgement.standings
    solver, formulation = problem.solver, problem.formulation(None, instance)
    if problem.formulations[formulation].binaries is None:
        return Outcome(
            plain, reason="cannot heed the extension, as the problem's formulation gives no binaries"
        )
    assert instance.extension is not None
    # The given decisions need not be good ones, so no reduction may apply.
    unreduced = instance.model_copy(update={"extension": instance.extension.with_fixed(plain.own_values)})
    # One that is met exactly may be unable to move, like a deadline that a local task just meets.
    movable = [
        number for number, standing in enumerate(found) if standing.violation or standing.slack > STRICT
    ]
    best, bound, hopeless = plain, None, math.inf
    best_rank = rank(problem, judgement.evaluation)
    reason: str | None = _UNPROVED if judgement.evaluation.feasible else _FAILED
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
            Guidance(plain, Scope.COMPLETION, margins=margins, known_value=judgement.evaluation.objective),
            scaling_of(unreduced),
        )
        hopeless = margin if answer.solution is None else hopeless
        bound = answer.bound if margin == 0 else bound
        if margin == 0 and answer.infeasible and best is plain and not judgement.evaluation.feasible:
            reason = None
        found_now = answer.solution and answer.solution.with_own_values(plain.own_values)
        if found_now is not None and (theirs := evaluate(instance, found_now)).feasible:
            if rank(problem, theirs) < best_rank:
                best, best_rank = found_now, rank(problem, theirs)
            gap = problem.gap_scale(instance, theirs.metrics).gap(
                problem.sense.sign * best_rank[-1], answer.bound
            )
            reason = None if gap is not None and gap <= run.gap else _UNPROVED
            if theirs.max_violation <= STRICT:
                break
        if run.deadline.expired():
            break
    return Outcome(best, bound, reason=reason)
