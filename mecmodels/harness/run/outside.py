"""What all methods that are not ours have in common: users' functions, and solutions made elsewhere."""

from dataclasses import replace
from typing import Any, ClassVar

import cloudpickle

from mecmodels.core.deadline import Deadline, preparation
from mecmodels.core.errors import InputError
from mecmodels.core.instance import Instance, Solution
from mecmodels.core.problem import Outcome, Run
from mecmodels.problems import problem_named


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
    deadline = Deadline(run.deadline.limit)
    with preparation:
        whole, _ = problem_named(instance.problem).completed(
            instance, solution, replace(run, deadline=deadline)
        )
    if deadline.stopped_by:
        run.deadline.stopped_by = deadline.stopped_by
        return Outcome(whole, reason="the time limit cut short our completion of the continuous decisions")
    return Outcome(whole, reason="the continuous decisions were completed" if solution.missing else None)


def pickled(value: object, description: str) -> bytes:
    try:
        payload: bytes = cloudpickle.dumps(value)
    except Exception as error:
        raise InputError(
            f"{description} cannot be sent to a worker process ({error}); "
            "open files, engines and locks inside the function"
        ) from None
    return payload
