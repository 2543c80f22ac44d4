"""Solve a Pyomo model in a process of its own.

Building a large model, and a solver's presolve, heed neither a time limit nor Ctrl-C, but a process can be
killed. It reports each better solution and bound as it goes, so killing it loses nothing.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

from mecmodels.core.child import ChildEnded, Overdue
from mecmodels.core.deadline import Deadline, Stopped, StoppedBy
from mecmodels.core.errors import NotApplicable, SolverError
from mecmodels.core.instance import Instance, Solution
from mecmodels.core.problem import Lazy, Outcome, Problem, Run
from mecmodels.solvers import idle
from mecmodels.solvers.guidance import Guidance, Scope
from mecmodels.solvers.scaling import Scaling

_GRACE_SECONDS = 0.4
_UNWATCHED_GRACE_SECONDS = 30  # Its clock starts after Pyomo's translation, and it answers only at the end.
_GLANCE_SECONDS = 0.2
_FOR_THE_START = 0.2  # Of the time.
_BRIEF_SECONDS = 5  # After a longer solve, the process may hold much memory.


@dataclass(frozen=True)
class Request:
    build: Lazy
    build_within: Lazy | None
    """If the guidance restricts the search."""
    read: Lazy
    read_whole: Lazy | None
    """If the solver's continuous values are wanted too."""
    binaries: Lazy | None
    instance: Instance
    scaling: Scaling | None
    """Of the instance's extension."""
    guidance: Guidance
    solver: str
    seconds: float
    gap: float
    seed: int


@dataclass(frozen=True)
class Start:
    """The solution of `fast`, which stands unless the solver finds one as good."""

    problem: Problem
    instance: Instance
    solution: Solution

    def beats(self, other: Solution | None) -> bool:
        if other is None:
            return True
        ours, theirs = (self.problem.evaluate(self.instance, one) for one in (self.solution, other))
        return not theirs.feasible or self.problem.gap_scale(self.instance, ours.metrics).beats(
            ours.objective or 0, theirs.objective or 0, tolerance=1e-9
        )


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
    start: Start | None = None

    def outcome(self, solution: Solution | None, remark: str | None = None) -> Outcome:
        """`solution` is the solver's, made exact, or else a fallback, which the reason then names as one."""
        if self.start and self.start.beats(solution):
            solution, remark = self.start.solution, "this solution is the start, from fast"
        elif self.solution is None and solution is not None:
            remark = "this solution is a fallback that offloads nothing, and not the solver's"
        return Outcome(solution, self.bound, reason="; ".join(filter(None, [self.reason, remark])) or None)


def is_watched(solver: str) -> bool:
    """Whether it reports solutions and bounds on the way."""
    return solver.startswith(("highs", "scip", "gurobi_")) and not solver.endswith("_v2")


def solve_model(
    problem: Problem, instance: Instance, run: Run, solver: str, formulation: str | None, start: bool
) -> Answer:
    """The method `model` on an instance with no extension, but for making the solver's solution exact."""
    chosen = problem.formulation(formulation, instance, strongest=True)
    seconds = _FOR_THE_START * run.deadline.remaining
    known = _found_by("fast", problem, instance, run, seconds) if start else None
    answer = answer_of(problem, instance, run, solver, chosen, Guidance(known))
    if answer.bound is not None and not run.deadline.interrupted:
        # A solver that errs mostly "proves" its start, so only a better search can refute it.
        glance = _found_by("exact", problem, instance, Run(Deadline(), run.gap, run.seed), _GLANCE_SECONDS)
        for rival in filter(None, [known, glance]):
            _require_unrefuted(problem, instance, run, answer.bound, rival, solver)
    if answer.solution is None:
        failure = "calls the model infeasible" if answer.infeasible else "gave no solution before it stopped"
        answer = replace(answer, reason="; ".join(filter(None, [f"{solver} {failure}", answer.reason])))
    return replace(answer, start=None if known is None else Start(problem, instance, known))


def answer_of(
    problem: Problem,
    instance: Instance,
    run: Run,
    solver: str,
    formulation: str,
    guidance: Guidance,
    scaling: Scaling | None = None,
) -> Answer:
    chosen = problem.formulations[formulation]
    request = Request(
        build=chosen.build,
        build_within=None if guidance.scope is Scope.EVERYTHING else chosen.build_within,
        read=chosen.read,
        read_whole=chosen.read_whole if scaling else None,
        binaries=chosen.binaries,
        instance=instance,
        scaling=scaling,
        guidance=guidance,
        solver=solver,
        seconds=run.deadline.remaining,
        gap=run.gap / 2,  # The other half is left for the solver's own error.
        seed=run.seed,
    )
    answer = _last_answer(request, run.deadline)
    if answer.timed_out:
        run.deadline.stopped_by = StoppedBy.TIME_LIMIT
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


def _require_unrefuted(
    problem: Problem, instance: Instance, run: Run, bound: float, feasible: Solution, solver: str
) -> None:
    """A solver's bound rests on its numerics, so test it against a solution that we know."""
    score = problem.evaluate(instance, feasible)
    if score.objective is None:
        return
    if problem.gap_scale(instance, score.metrics).beats(score.objective, bound, run.gap):
        raise SolverError(
            f"{solver} gave the bound {bound!r}, which a solution of {score.objective!r} refutes"
        )


def _found_by(method: str, problem: Problem, instance: Instance, run: Run, seconds: float) -> Solution | None:
    if method in problem.methods:
        with suppress(Stopped, NotApplicable):
            part = replace(run, deadline=Deadline(seconds, within=run.deadline))
            found: Solution | None = problem.methods[method].function.load()(instance, part).solution
            if found is not None and problem.evaluate(instance, found).feasible:
                return found
    return None
