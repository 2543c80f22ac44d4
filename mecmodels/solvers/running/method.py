"""The method `model` of every problem, which is also `exact` where a problem has no faster one."""

from contextlib import suppress
from dataclasses import replace

from mecmodels.core.contract.evaluation import STRICT
from mecmodels.core.contract.problem import Outcome, Problem, Run
from mecmodels.core.deadline import Deadline, Stopped
from mecmodels.core.errors import NotApplicable, SolverError
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.registry import problem_named
from mecmodels.solvers.running.guidance import Guidance
from mecmodels.solvers.running.process import Answer, answer_of

_GLANCE_SECONDS = 0.2
_FOR_THE_START = 0.2  # Of the time.


def exact(instance: Instance, run: Run) -> Outcome:
    return solve(instance, run)


def solve(
    instance: Instance,
    run: Run,
    *,
    solver: str | None = None,
    formulation: str | None = None,
    start: bool = True,
) -> Outcome:
    """Take the solver's discrete decisions and its bound, and recompute the continuous decisions exactly."""
    problem = problem_named(instance.problem)
    solver, chosen = solver or problem.solver, problem.formulation(formulation, instance, strongest=True)
    known = (
        _found_by("fast", problem, instance, run, _FOR_THE_START * run.deadline.remaining) if start else None
    )
    if run.start is not None:
        given, _ = problem.completed(instance, run.start, run)
        known = given if _beats(problem, instance, given, known) else known
    answer = answer_of(problem, instance, run, solver, chosen, Guidance(known))
    if answer.bound is not None and not run.deadline.interrupted:
        # A solver that errs mostly "proves" its start, so only a better search can refute it.
        glance = _found_by("exact", problem, instance, Run(Deadline(), run.gap, run.seed), _GLANCE_SECONDS)
        for rival in filter(None, [known, glance]):
            _require_unrefuted(problem, instance, run, answer.bound, rival, solver)

    best, complaint = _made_exact(problem, instance, run, answer, solver)
    rivals = {f"this solution is the start{'' if run.start else ', from fast'}": known}
    if best is None or answer.bound is None or run.deadline.cut_short_by:
        rivals["this solution is a fallback that offloads nothing, and not the solver's"] = problem.idle(
            instance, run
        )
    origin = None
    for words, other in rivals.items():
        if other is not None and _beats(problem, instance, other, best):
            best, origin = other, words
    if best is None and answer.infeasible:
        return _confirmed_infeasible(problem, instance, run, solver)
    return Outcome(
        best, answer.bound, reason="; ".join(filter(None, [complaint, answer.reason, origin])) or None
    )


def _made_exact(
    problem: Problem, instance: Instance, run: Run, answer: Answer, solver: str
) -> tuple[Solution | None, str | None]:
    """The solver's solution as the evaluator accepts it, and what was wrong with it, if anything."""
    if answer.solution is None:
        failure = "calls the model infeasible" if answer.infeasible else "gave no solution before it stopped"
        return None, f"{solver} {failure}"
    if not isinstance(answer.solution, Solution):
        raise SolverError(f"the formulation must read a Solution, not a {type(answer.solution).__name__}")
    whole, _ = problem.completed(instance, answer.solution, run)
    if problem.completion.direct and not answer.solution.missing:
        anew = problem.completion.direct(instance, whole.discrete())
        # The solver's own values stand only if they are far better than its tolerances could make them.
        if problem.evaluate(instance, anew).feasible and not _beats(problem, instance, whole, anew, 1e-4):
            whole = anew
    evaluation = problem.evaluate(instance, whole)
    if evaluation.max_violation > STRICT and problem.completion.repair:
        repaired = problem.completion.repair(instance, whole)
        return repaired, f"the solution of {solver} was feasible only within its tolerances, and was repaired"
    if not evaluation.feasible:
        cause = "the model lacks that constraint, meets it only within its tolerances, or is misread"
        return None, f"the solution of {solver} is infeasible ({evaluation.violations[0].message}): {cause}"
    gap = problem.gap_scale(instance, evaluation.metrics).gap(evaluation.objective, answer.bound)
    if (gap or 0) > max(0.01, run.gap) and evaluation.objective and not run.deadline.cut_short_by:
        return whole, "the model's optimum is far from what the evaluator makes of its solution"
    return whole, None


def _beats(
    problem: Problem, instance: Instance, one: Solution, other: Solution | None, by: float = 1e-9
) -> bool:
    first, second = (
        problem.evaluate(instance, one),
        None if other is None else problem.evaluate(instance, other),
    )
    if not first.feasible or second is None:
        return first.feasible
    return problem.gap_scale(instance, first.metrics).beats(first.objective or 0, second.objective or 0, by)


def _confirmed_infeasible(problem: Problem, instance: Instance, run: Run, solver: str) -> Outcome:
    """The solver's word stands only where the problem has no search of its own to ask."""
    if not problem.has_own_search:
        return Outcome(infeasible=True, reason=f"{solver} proves that the model has no solution")
    outcome: Outcome = problem.methods["exact"].load()(instance, run)
    if outcome.infeasible:
        return outcome
    return Outcome(reason=f"{solver} calls the model infeasible, which we could not confirm")


def _require_unrefuted(
    problem: Problem, instance: Instance, run: Run, bound: float, feasible: Solution, solver: str
) -> None:
    """A solver's bound rests on its numerics, so test it against a solution that we know."""
    score = problem.evaluate(instance, feasible)
    if problem.gap_scale(instance, score.metrics).beats(score.objective or 0, bound, run.gap):
        raise SolverError(
            f"{solver} gave the bound {bound!r}, which a solution of {score.objective!r} refutes"
        )


def _found_by(method: str, problem: Problem, instance: Instance, run: Run, seconds: float) -> Solution | None:
    if method in problem.methods and (method != "exact" or problem.has_own_search):
        with suppress(Stopped, NotApplicable):
            part = replace(run, deadline=Deadline(seconds, within=run.deadline))
            if (found := problem.methods[method].load()(instance, part).solution) is not None:
                whole, _ = problem.completed(instance, found, part)
                return whole if problem.evaluate(instance, whole).feasible else None
    return None
