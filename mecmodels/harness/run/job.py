"""One method with its settings. It runs on an instance, and lets the evaluator judge what it returns."""

import hashlib
import inspect
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from mecmodels.core.contract.evaluation import Evaluation
from mecmodels.core.contract.problem import Outcome, Problem, Run
from mecmodels.core.deadline import Deadline, Stopped, StoppedBy
from mecmodels.core.errors import InputError, NotApplicable, SolverError
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.core.records.record import plain
from mecmodels.core.records.result import COMPLETED, SHORT_COMPLETION, Result, Status
from mecmodels.extension import problem_of
from mecmodels.extension.variant import OWN_METHODS
from mecmodels.harness.run.outside import OutsideMethod, completed_anew, pickled
from mecmodels.harness.run.settings import Settings, checked_options
from mecmodels.harness.run.trace import Listener, Sample, Tracer
from mecmodels.harness.run.versions import versions
from mecmodels.io.records.loading import load_solution
from mecmodels.registry import problem_named
from mecmodels.registry.parcels import fingerprint_of
from mecmodels.registry.sources import Sources, user_files

OPEN_ENDED_SECONDS = 60


@dataclass(frozen=True)
class Job:
    """A method with its settings, ready to run on any instance of its problem."""

    problem: Problem
    method: str
    function: Callable[..., Outcome]
    settings: Settings
    tolerance: float
    options: Mapping[str, Any]
    completes: bool = False
    """Whether the method's continuous decisions are replaced by their optimum."""
    label: str | None = None
    """What the results call it, if not by its name."""
    repeat: int = 0
    repeats: int = 1
    built_in: bool = False
    start: Solution | None = None

    @property
    def name(self) -> str:
        return self.label or self.method + (COMPLETED if self.completes else "")

    @classmethod
    def of(cls, problem: Problem, name: str, settings: Settings, options: Mapping[str, Any]) -> "Job":
        method = problem.method(name)
        function = method.load()
        for option in ("solver", "formulation"):
            if option in options and name != "model":
                raise InputError(f"{option}: only the method 'model' takes a {option}, not {name!r}")
        tolerance = method.tolerance if settings.gap is None else settings.gap
        return cls(
            problem,
            name,
            function,
            settings,
            tolerance,
            checked_options(name, function, options),
            built_in=True,
        )

    @classmethod
    def outside(
        cls,
        problem: Problem,
        name: str,
        function: Callable[..., Outcome],
        settings: Settings,
        options: Mapping[str, Any],
    ) -> "Job":
        """For a `function` that is not among the problem's methods."""
        tolerance = problem.methods["exact"].tolerance if settings.gap is None else settings.gap
        return cls(problem, name, function, settings, tolerance, options)

    def fingerprint(self) -> str:
        """A hash of the method, its settings and its options. Results name our own code in their `versions`."""
        modules = filter(None, [inspect.getmodule(self.function)])
        code = [Sources.of(root, *files).digest for root, files in user_files(modules).items()]
        code += fingerprint_of(self.problem.name)
        if isinstance(self.function, OutsideMethod):
            code.append(self.function.fingerprint)
        # Pickles, since an object's repr need not show its state.
        options = [(name, pickled(value, f"option {name}")) for name, value in sorted(self.options.items())]
        settings = self.settings.model_dump(exclude={"threads"})
        facts = code, self.method, self.completes, settings, self.tolerance, options
        return hashlib.sha256(repr(facts).encode()).hexdigest()

    def run_safely(self, instance: Instance) -> Result:
        """One failing method must not cost a study its other rows."""
        clock = Deadline()
        try:
            return self.run(instance)
        except NotApplicable as error:
            return self._fitted_to(instance).result(instance, Status.SKIPPED, reason=str(error))
        except Exception as error:
            reason = f"{type(error).__name__}: {error}"
            return self._fitted_to(instance).result(
                instance, Status.ERROR, reason=reason, seconds=clock.elapsed
            )

    def run(self, instance: Instance, listener: Listener | None = None) -> Result:
        """`listener` hears the samples of the trace as they are taken."""
        return self._fitted_to(instance)._run(instance, listener)

    def rescored(self, instance: Instance, stored: Result) -> Result | None:
        """A stored result of this job, with the evaluator's numbers; None if it claims what those do not show."""
        job = self._fitted_to(instance)
        if (stored.checksum, stored.method, stored.tolerance) != (instance.checksum, job.name, job.tolerance):
            return None
        if stored.solution is None:
            has_no_value = stored.objective is None and stored.status not in (Status.OPTIMAL, Status.FEASIBLE)
            return stored if has_no_value else None
        try:
            outcome = Outcome(load_solution(instance, stored), stored.bound, reason=stored.reason)
            verdict = job._verdict(instance, outcome, stopped=True)
        except InputError:
            return None
        if verdict["status"] is not stored.status:
            return None
        numbers = {name: verdict.get(name) for name in ("objective", "gap", "max_violation")}
        # Another machine may have rounded otherwise.
        for name, rounding in (("objective", 0.0), ("gap", 1e-9)):
            ours, theirs = numbers[name], getattr(stored, name)
            if ours != theirs and (
                ours is None or theirs is None or not math.isclose(ours, theirs, abs_tol=rounding)
            ):
                return None
        return stored.replace(
            **numbers, metrics=verdict.get("metrics", {}), variables=verdict.get("variables", {})
        )

    def _fitted_to(self, instance: Instance) -> "Job":
        """With the solver that suits it, and for an extended one with its evaluator, tolerance and methods."""
        problem = problem_of(instance) if instance.extension else self.problem
        job = self
        if (
            self.built_in
            and self.method == "model"
            and self.options.get("solver", "") in (None, self.problem.solver)
        ):
            job = replace(job, options={**self.options, "solver": problem.solver})
        if instance.extension is None:
            return job
        if self.built_in and self.method in OWN_METHODS:
            job = replace(job, function=problem.methods[self.method].load())
        tolerance = problem.methods["exact"].tolerance if self.settings.gap is None else self.tolerance
        return replace(job, problem=problem, tolerance=tolerance)

    @property
    def _ignores_extension(self) -> bool:
        return self.built_in and self.method not in OWN_METHODS

    def _run(self, instance: Instance, listener: Listener | None) -> Result:
        deadline = Deadline(self._time_limit(instance))
        run = Run(
            deadline, self.tolerance, self.settings.seed, threads=self.settings.thread_count, start=self.start
        )
        tracer = Tracer(instance, deadline, partial(self._sample, instance), listener)
        if (
            self.built_in and self.method == "exact"
        ):  # A heuristic's search may bound a part of the problem only.
            run = replace(run, follow=tracer.follow)
        with deadline.catching_interrupts():
            try:
                outcome = self.function(
                    instance.unextended() if self._ignores_extension else instance, run, **self.options
                )
                if not isinstance(outcome, Outcome):
                    raise SolverError(f"the method must return an Outcome, not a {type(outcome).__name__}")
                if self._ignores_extension and instance.extension and instance.extension.objective:
                    outcome = replace(outcome, bound=None)
                if self.completes:
                    outcome = completed_anew(instance, outcome, run)
            except Stopped:
                outcome = Outcome()
            except KeyboardInterrupt:
                outcome, deadline.interrupted = Outcome(), True
            except SolverError as error:
                return self.result(instance, Status.ERROR, reason=str(error), seconds=deadline.elapsed)
            seconds = deadline.elapsed
            verdict = self._verdict(instance, outcome, deadline.cut_short_by is not None)
        stopped_by = StoppedBy.INTERRUPT if deadline.interrupted else deadline.cut_short_by
        if (
            stopped_by is StoppedBy.TIME_LIMIT
            and self.settings.time_limit is None
            and not verdict.get("reason")
        ):
            verdict["reason"] = (
                f"at this size it stops after {deadline.limit:g} s, unless a time limit is given"
            )
        trace = {} if verdict["status"] is Status.ERROR else tracer.columns(_sample_of(verdict, seconds))
        return self.result(
            instance, seconds=seconds, stopped_by=stopped_by, trace=trace, route=outcome.route, **verdict
        )

    def _time_limit(self, instance: Instance) -> float | None:
        if self.settings.time_limit is None and self.built_in:
            method = problem_named(instance.problem).methods[self.method]
            return OPEN_ENDED_SECONDS if method.is_open_ended(instance) else None
        return self.settings.time_limit

    def _sample(self, instance: Instance, outcome: Outcome, seconds: float) -> Sample:
        return _sample_of(self._verdict(instance, outcome, stopped=True), seconds)

    def result(self, instance: Instance, status: Status, **findings: Any) -> Result:
        if isinstance(self.function, OutsideMethod):
            findings["inputs"] = self.function.inputs()
            if not self.function.timed:
                findings["seconds"] = None
        return Result(
            problem=self.problem.name,
            instance=instance.name,
            method=self.name,
            algorithm=None if self.name == self.method else self.method,
            status=status,
            sense=self.problem.sense,
            tolerance=self.tolerance,
            time_limit=self.settings.time_limit,
            seed=self.settings.seed,
            options=json.loads(json.dumps(plain(self.options), default=repr)),
            checksum=instance.checksum,
            versions=versions(),
            **findings,
        )

    def _verdict(self, instance: Instance, outcome: Outcome, stopped: bool) -> dict[str, Any]:
        if outcome.solution is None:
            status = Status.INFEASIBLE if outcome.infeasible else Status.UNKNOWN
            return {"status": status, "bound": outcome.bound, "reason": outcome.reason}
        evaluation = self.problem.evaluate(instance, outcome.solution)
        objective, bound, reason = evaluation.objective, outcome.bound, outcome.reason
        found = {"solution": outcome.solution, "max_violation": evaluation.max_violation}
        if objective is None or not evaluation.feasible:
            if reason and SHORT_COMPLETION in reason:
                return found | {"status": Status.UNKNOWN, "reason": reason}
            # A paper's method does not know of an extension, so missing it is no fault.
            excused = instance.extension and self._ignores_extension
            return found | {
                "status": Status.UNKNOWN if excused else Status.ERROR,
                "reason": _why_infeasible(evaluation),
            }
        gap_scale = self.problem.gap_scale(instance, evaluation.metrics)
        if bound is not None and gap_scale.beats(objective, bound, self.tolerance):
            reason = f"contradiction: the solution's objective {objective!r} beats its own bound {bound!r}"
            return found | {"status": Status.ERROR, "reason": reason}
        gap = gap_scale.gap(objective, bound)
        optimal = gap is not None and gap <= self.tolerance
        if bound is not None and not (optimal or stopped or reason):
            reason = "numerical accuracy ended the proof at this gap"
        return found | {
            "status": Status.OPTIMAL if optimal else Status.FEASIBLE,
            "objective": objective,
            "bound": bound,
            "gap": gap,
            "metrics": evaluation.metrics,
            "variables": evaluation.variables,
            "continuous": self._continuous(outcome),
            "reason": reason,
        }

    def _continuous(self, outcome: Outcome) -> str | None:
        if outcome.completed:
            return "completed"
        if isinstance(self.function, OutsideMethod):
            return "own" if self.problem.completion.direct or self.problem.completion.search else None
        method = self.problem.methods.get(self.method)
        return "own" if method and method.own_continuous else None


def without_completed(method: str) -> tuple[str, bool]:
    """The name without its suffix, and whether it had one."""
    return method.removesuffix(COMPLETED), method.endswith(COMPLETED)


def _sample_of(verdict: Mapping[str, Any], seconds: float) -> Sample:
    return Sample(seconds, verdict.get("objective"), verdict.get("bound"), verdict.get("gap"))


def _why_infeasible(evaluation: Evaluation) -> str:
    first, *others = evaluation.violations
    reason = f"the solution is infeasible: {first.message}"
    return f"{reason}, and {len(others)} more" if others else reason
