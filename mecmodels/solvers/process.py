"""Solve a Pyomo model in a process of its own.

Building a large model, and a solver's presolve, heed neither a time limit nor Ctrl-C, but a process can be
killed. It reports each better solution and bound as it goes, so killing it loses nothing.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

from mecmodels.core.child import ChildEnded, Overdue
from mecmodels.core.deadline import Deadline, Stopped, StoppedBy
from mecmodels.core.errors import SolverError
from mecmodels.core.instance import Instance, Solution
from mecmodels.core.problem import Lazy, Outcome, Problem, Run
from mecmodels.solvers import idle

_GRACE_SECONDS = 0.4
_UNWATCHED_GRACE_SECONDS = 30  # Its clock starts after Pyomo's translation, and it answers only at the end.
_GLANCE_SECONDS = 0.1
_BRIEF_SECONDS = 5  # After a longer solve, the process may hold much memory.


@dataclass(frozen=True)
class Request:
    build: Lazy
    read: Lazy
    instance: Instance
    solver: str
    seconds: float
    gap: float
    seed: int


@dataclass(frozen=True)
class Answer:
    solution: Solution | None = None
    """As the formulation reads it, so feasible only to the solver's tolerances."""
    bound: float | None = None
    """On the true objective."""
    infeasible: bool = False
    timed_out: bool = False
    reason: str | None = None
    """Why there is no solution, or no bound."""

    def outcome(self, solution: Solution | None, remark: str | None = None) -> Outcome:
        """`solution` is the solver's, made exact, or else a fallback, which the reason then names as one."""
        if self.solution is None and solution is not None:
            remark = "this solution is a fallback that offloads nothing, and not the solver's"
        return Outcome(solution, self.bound, reason="; ".join(filter(None, [self.reason, remark])) or None)


def is_watched(solver: str) -> bool:
    """Whether it reports solutions and bounds on the way."""
    return solver.startswith(("highs", "scip", "gurobi"))


def solve_model(
    problem: Problem, instance: Instance, run: Run, solver: str, formulation: str | None
) -> Answer:
    chosen = problem.formulations[problem.formulation(formulation, instance)]
    # Half the gap is left for the solver's own error.
    request = Request(
        chosen.build, chosen.read, instance, solver, run.deadline.remaining, run.gap / 2, run.seed
    )
    answer = _last_answer(request, run.deadline)
    if answer.timed_out:
        run.deadline.stopped_by = StoppedBy.TIME_LIMIT
    require_unrefuted(problem, instance, run, answer.bound, solver)
    if answer.solution is None:
        failure = "calls the model infeasible" if answer.infeasible else "gave no solution before it stopped"
        return replace(answer, reason="; ".join(filter(None, [f"{solver} {failure}", answer.reason])))
    return answer


def _last_answer(request: Request, deadline: Deadline) -> Answer:
    answers, process, reusable = [Answer()], idle.take(), False
    grace = _GRACE_SECONDS if is_watched(request.solver) else _UNWATCHED_GRACE_SECONDS
    try:
        process.child.call(
            "mecmodels.solvers.worker:solve", request, deadline=deadline, grace=grace, on_note=answers.append
        )
        reusable = not deadline.interrupted and deadline.elapsed < _BRIEF_SECONDS
    except Overdue:
        pass
    except (ChildEnded, SolverError) as error:
        if not deadline.interrupted:
            complaint = f"the process of {request.solver} failed: {error}. {process.last_words()}"
            raise SolverError(complaint.strip()) from None
    finally:
        if reusable:
            idle.keep(process)
        else:
            process.end()
    return answers[-1]


def require_unrefuted(
    problem: Problem, instance: Instance, run: Run, bound: float | None, solver: str
) -> None:
    """A solver's bound rests on its numerics, so test it against what `fast` finds in a moment."""
    if bound is None or "fast" not in problem.methods or run.deadline.interrupted:
        return
    with suppress(Stopped):
        found = problem.methods["fast"].function.load()(
            instance, Run(Deadline(_GLANCE_SECONDS), run.gap, run.seed)
        )
        if found.solution is None or (score := problem.evaluate(instance, found.solution)).objective is None:
            return
        gap_scale = problem.gap_scale(instance, score.metrics)
        if score.feasible and gap_scale.beats(score.objective, bound, run.gap):
            raise SolverError(
                f"{solver} gave the bound {bound!r}, which a solution of {score.objective!r} refutes"
            )
