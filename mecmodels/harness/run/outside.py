"""What all methods that are not ours have in common: users' functions, and solutions made elsewhere."""

from dataclasses import replace
from typing import Any, ClassVar

import cloudpickle

from mecmodels.core.contract.evaluation import STRICT
from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.core.deadline import preparation
from mecmodels.core.errors import InputError
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.core.records.result import SHORT_COMPLETION
from mecmodels.extension import problem_of
from mecmodels.harness.run.completion import completion_of


class OutsideMethod:
    """Called like one of ours."""

    timed: ClassVar[bool] = True
    """Whether the time of the call is the method's own."""
    spelling: str | None
    """How `--method` names it from the current folder, if it can."""

    @property
    def fingerprint(self) -> str:
        """Changes when the method does."""
        raise NotImplementedError

    def inputs(self) -> dict[str, str]:
        """What its last run has read; see `inputs.py`."""
        return {}

    def __call__(self, instance: Instance, run: Run, /, **options: Any) -> Outcome:
        raise NotImplementedError


def completed(instance: Instance, solution: Solution, run: Run) -> Outcome:
    """Our part of the work does not count towards the method's time, and has a time limit of its own."""
    if not solution.missing:
        return Outcome(solution)
    with preparation:
        found = completion_of(problem_of(instance), instance, solution, run.deadline.limit, run.gap)
    run.deadline.stopped_by = found.stopped_by or run.deadline.stopped_by
    reason = found.shortfall or "the continuous decisions were completed"
    return Outcome(found.solution, reason=reason, completed=True)


def completed_anew(instance: Instance, outcome: Outcome, run: Run) -> Outcome:
    """Replace the continuous decisions by their optimum. Where that is a search, it may find nothing better."""
    if outcome.solution is None or outcome.completed:
        return outcome
    problem, anew = problem_of(instance), completed(instance, outcome.solution.discrete(), run)
    with preparation:
        before, after = (
            problem.evaluate(instance, solution) for solution in (outcome.solution, anew.solution)
        )
    keep = before.feasible and (
        not after.feasible or problem.sense.best([after.objective, before.objective]) != after.objective
    )
    solution = outcome.solution if keep and before.max_violation <= STRICT else anew.solution
    reason = with_remark(anew.reason, outcome.reason)
    return replace(outcome, solution=solution, reason=reason, completed=anew.completed)


def with_remark(reason: str | None, remark: str | None) -> str | None:
    """A remark replaces the reason that `completed` gave, unless that warns of a shortfall."""
    return f"{remark}; {reason}" if remark and SHORT_COMPLETION in (reason or "") else remark or reason


def pickled(value: object, description: str) -> bytes:
    try:
        payload: bytes = cloudpickle.dumps(value)
    except Exception as error:
        raise InputError(
            f"{description} cannot be sent to a worker process ({error}); "
            "open files, engines and locks inside the function"
        ) from None
    return payload
