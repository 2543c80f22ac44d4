"""One method with its settings. It runs on an instance, and lets the evaluator judge what it returns."""

import hashlib
import json
import os
import platform
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from mecmodels._version import __version__
from mecmodels.core.deadline import Deadline, Stopped, StoppedBy
from mecmodels.core.errors import InputError, NotApplicable, SolverError
from mecmodels.core.instance import Instance
from mecmodels.core.problem import Outcome, Problem, Run
from mecmodels.core.record import plain
from mecmodels.core.result import Result, Status
from mecmodels.harness.settings import Settings, checked_options


@dataclass(frozen=True)
class Job:
    """A method with its settings, ready to run on any instance of its problem."""

    problem: Problem
    method: str
    function: Callable[..., Outcome]
    settings: Settings
    tolerance: float
    options: Mapping[str, Any]
    fingerprint: str = ""
    """Changes when a method that is not ours does."""

    @classmethod
    def of(cls, problem: Problem, name: str, settings: Settings, options: Mapping[str, Any]) -> "Job":
        method = problem.method(name)
        function = method.function.load()
        for option in ("solver", "formulation"):
            if option in options and name != "model":
                raise InputError(f"{option}: only the method 'model' takes a {option}, not {name!r}")
        tolerance = method.tolerance if settings.gap is None else settings.gap
        return cls(problem, name, function, settings, tolerance, checked_options(name, function, options))

    @classmethod
    def outside(
        cls, problem: Problem, name: str, function: Any, settings: Settings, options: Mapping[str, Any]
    ) -> "Job":
        """For a `function` that is not among the problem's methods."""
        tolerance = problem.methods["exact"].tolerance if settings.gap is None else settings.gap
        return cls(
            problem, name, function, settings, tolerance, options, getattr(function, "fingerprint", "")
        )

    def key(self, checksum: str, label: object) -> str:
        """A hash of all that the result depends on, and of the `label` under which it is reported."""
        facts = (
            checksum,
            label,
            self.method,
            self.fingerprint,
            self.settings,
            self.tolerance,
            self.options,
            __version__,
        )
        return hashlib.sha256(json.dumps(plain(facts), sort_keys=True, default=repr).encode()).hexdigest()[
            :24
        ]

    def run_safely(self, instance: Instance) -> Result:
        """One failing method must not cost a study its other rows."""
        try:
            return self.run(instance)
        except NotApplicable as error:
            return self.result(instance, Status.SKIPPED, reason=str(error))
        except Exception as error:
            return self.result(instance, Status.ERROR, reason=f"{type(error).__name__}: {error}")

    def run(self, instance: Instance) -> Result:
        deadline = Deadline(self.settings.time_limit)
        with deadline.catching_interrupts():
            try:
                outcome = self.function(
                    instance, Run(deadline, self.tolerance, self.settings.seed), **self.options
                )
            except Stopped:
                outcome = Outcome()
            except KeyboardInterrupt:
                outcome, deadline.interrupted = Outcome(), True
            except SolverError as error:
                return self.result(instance, Status.ERROR, reason=str(error), seconds=deadline.elapsed)
            seconds = deadline.elapsed
            verdict = self._verdict(instance, outcome, deadline.stopped_by is not None)
        stopped_by = StoppedBy.INTERRUPT if deadline.interrupted else deadline.stopped_by
        return self.result(instance, seconds=seconds, stopped_by=stopped_by, **verdict)

    def result(self, instance: Instance, status: Status, **findings: Any) -> Result:
        return Result(
            problem=self.problem.name,
            instance=instance.name,
            method=self.method,
            status=status,
            sense=self.problem.sense,
            tolerance=self.tolerance,
            time_limit=self.settings.time_limit,
            seed=self.settings.seed,
            options=json.loads(json.dumps(plain(self.options), default=repr)),
            checksum=instance.checksum,
            versions=_versions(),
            **findings,
        )

    def _verdict(self, instance: Instance, outcome: Outcome, stopped: bool) -> dict[str, Any]:
        if outcome.solution is None:
            status = Status.INFEASIBLE if outcome.infeasible else Status.UNKNOWN
            return {"status": status, "bound": outcome.bound, "reason": outcome.reason}
        evaluation = self.problem.evaluate(instance, outcome.solution)
        objective, bound = evaluation.objective, outcome.bound
        found = {"solution": outcome.solution, "max_violation": evaluation.max_violation}
        if objective is None or not evaluation.feasible:
            first, *others = evaluation.violations
            reason = f"the solution is infeasible: {first.message}" + f", and {len(others)} more" * bool(
                others
            )
            return found | {"status": Status.ERROR, "reason": reason}
        ruler = self.problem.ruler(instance, evaluation.metrics)
        if bound is not None and ruler.beats(objective, bound, self.tolerance):
            reason = f"contradiction: the solution's objective {objective!r} beats its own bound {bound!r}"
            return found | {"status": Status.ERROR, "reason": reason}
        distance = ruler.gap(objective, bound)
        optimal = distance is not None and distance <= self.tolerance
        stalled = bound is not None and not optimal and not stopped
        return found | {
            "status": Status.OPTIMAL if optimal else Status.FEASIBLE,
            "objective": objective,
            "bound": bound,
            "gap": distance,
            "metrics": evaluation.metrics,
            "reason": outcome.reason
            or ("numerical accuracy ended the proof at this gap" if stalled else None),
        }


@cache
def _versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("numpy", "numba", "pyomo", "highspy", "pyscipopt")}
    return {"mecmodels": __version__, "python": platform.python_version(), **libraries, "machine": _machine()}


def _machine() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}"
