"""Solve a Pyomo model in a process of its own.

Building a large model, and a solver's presolve, heed neither a time limit nor Ctrl-C, but a process can be
killed. It reports each better solution and bound as it goes, so killing it loses nothing.
"""

from dataclasses import dataclass

from mecmodels.core.contract.problem import Formulation, Problem, Run
from mecmodels.core.deadline import Deadline, StoppedBy
from mecmodels.core.errors import SolverError
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.core.runtime.child import ChildEnded, Overdue
from mecmodels.registry.parcels import with_problem
from mecmodels.solvers.models.scaling import Scaling
from mecmodels.solvers.running import idle
from mecmodels.solvers.running.guidance import Guidance

_GRACE_SECONDS = 0.4
_UNWATCHED_GRACE_SECONDS = 30  # Its clock starts after Pyomo's translation, and it answers only at the end.
_BRIEF_SECONDS = 5  # After a longer solve, the process may hold much memory.


@dataclass(frozen=True)
class Request:
    instance: Instance
    formulation: Formulation
    scaling: Scaling | None
    """Of the instance's extension."""
    guidance: Guidance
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


def is_watched(solver: str) -> bool:
    """Whether it reports solutions and bounds on the way."""
    return solver.startswith(("highs", "scip", "gurobi_")) and not solver.endswith("_v2")


def answer_of(
    problem: Problem,
    instance: Instance,
    run: Run,
    solver: str,
    formulation: str,
    guidance: Guidance,
    scaling: Scaling | None = None,
) -> Answer:
    request = Request(
        instance=instance,
        formulation=problem.formulations[formulation],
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
        sent = with_problem(request.instance.problem, request)
        process.child.call(
            "mecmodels.solvers.running.worker:solve",
            sent,
            deadline=deadline,
            grace=grace,
            on_note=answers.append,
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
