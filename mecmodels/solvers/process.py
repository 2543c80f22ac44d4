"""Solve a Pyomo model in a process of its own.

Building a large model, and a solver's presolve, heed neither a time limit nor Ctrl-C, but a process can be
killed. It reports each better solution and bound as it goes, so killing it loses nothing.
"""

import tempfile
from dataclasses import dataclass

from mecmodels.core.child import ONE_THREAD, Child, ChildEnded, Overdue
from mecmodels.core.deadline import StoppedBy
from mecmodels.core.errors import SolverError
from mecmodels.core.instance import Instance, Solution
from mecmodels.core.problem import Lazy, Problem, Run

_GRACE_SECONDS = 0.5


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


def solve_model(
    problem: Problem, instance: Instance, run: Run, solver: str, formulation: str | None
) -> Answer:
    """SCIP and HiGHS report on the way; another solver must stop in time."""
    chosen = problem.formulations[problem.formulation(formulation, instance)]
    # Half the gap is left for the solver's own error.
    request = Request(
        chosen.build, chosen.read, instance, solver, run.deadline.remaining, run.gap / 2, run.seed
    )
    answers = [Answer()]
    with tempfile.TemporaryFile() as log:
        child = Child(log, ONE_THREAD)
        try:
            child.call(
                "mecmodels.solvers.worker:solve",
                request,
                deadline=run.deadline,
                grace=_GRACE_SECONDS,
                on_note=answers.append,
            )
        except Overdue:
            pass
        except (ChildEnded, SolverError) as error:
            if not run.deadline.interrupted:
                log.seek(0)
                last_words = log.read()[-300:].decode(errors="replace").strip()
                raise SolverError(f"the process of {solver} failed: {error}. {last_words}".strip()) from None
        finally:
            child.kill()
    if answers[-1].timed_out:
        run.deadline.stopped_by = StoppedBy.TIME_LIMIT
    return answers[-1]
