"""Run one method on one instance, and let the evaluator judge what it returns."""

import platform
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from typing import Any

from mecmodels._version import __version__
from mecmodels.core.deadline import Deadline, Stopped, StoppedBy
from mecmodels.core.errors import InputError, SolverError
from mecmodels.core.instance import Instance
from mecmodels.core.problem import Outcome, Problem, Run
from mecmodels.core.result import Result, Status
from mecmodels.formats.records import InstanceLike, load
from mecmodels.harness.settings import Settings, checked_options
from mecmodels.problems import problem_named


def solve(
    instance: InstanceLike,
    method: str = "exact",
    *,
    time_limit: float | None = None,
    gap: float | None = None,
    seed: int = 0,
    **options: Any,
) -> Result:
    """Solve an instance. At the time limit, or on Ctrl-C, return the best solution and bound so far.

    Parameters
    ----------
    method
        One of `mecmodels list methods`.
    time_limit
        In seconds, without imports and compilation.
    gap
        The relative gap that counts as optimal: 1e-6 by default, and 1e-4 for `harvesting*` and a nonlinear `model`.
    options
        The method's own, such as `solver` and `formulation` for `model`.
    """
    instance = load(instance)
    settings = Settings(time_limit=time_limit, gap=gap, seed=seed)
    return Job.of(problem_named(instance.problem), method, settings, options).run(instance)


def build_model(instance: InstanceLike, formulation: str | None = None) -> Any:
    """The instance as a Pyomo model with named components, to extend and solve.

    The true objective is `model.objective * model.objective_scale + model.objective_offset`.
    """
    instance = load(instance)
    problem = problem_named(instance.problem)
    return problem.formulations[problem.formulation(formulation, instance)].build.load()(instance)


@dataclass(frozen=True)
class Job:
    """A method with its settings, ready to run on any instance of its problem."""

    problem: Problem
    method: str
    function: Callable[..., Outcome]
    settings: Settings
    tolerance: float
    options: Mapping[str, Any]

    @classmethod
    def of(cls, problem: Problem, name: str, settings: Settings, options: Mapping[str, Any]) -> "Job":
        method = problem.method(name)
        function = method.function.load()
        for option in ("solver", "formulation"):
            if option in options and name != "model":
                raise InputError(f"{option}: only the method 'model' takes a {option}, not {name!r}")
        tolerance = method.tolerance if settings.gap is None else settings.gap
        return cls(problem, name, function, settings, tolerance, checked_options(name, function, options))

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
            options=dict(self.options),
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
            reason = f"the solution is infeasible: {evaluation.violations[0].message}"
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
    return {"mecmodels": __version__, "python": platform.python_version()} | libraries
