"""Set a problem's evaluator, models and methods against each other on small instances."""

import math
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from mecmodels.core.contract.evaluation import STRICT
from mecmodels.core.contract.problem import Problem, Run
from mecmodels.core.deadline import Deadline, Stopped, StoppedBy
from mecmodels.core.errors import InputError, InputWarning, NotApplicable
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.core.records.result import Result, Status
from mecmodels.harness.generate import generate
from mecmodels.harness.run.completion import Completed, completion_of
from mecmodels.harness.score import score
from mecmodels.harness.solve import solve
from mecmodels.io.records.loading import load, load_result
from mecmodels.registry import PROBLEMS
from mecmodels.report.charts.drawing import plot
from mecmodels.testing.candidates import candidates
from mecmodels.testing.definition import faults_of_fields, faults_of_the_generator
from mecmodels.testing.model_probes import probes
from mecmodels.testing.quantities import faults_of_quantities

_SEEDS = 3
_MOST_SHOWN = 10
_POLLS = (0, 1, 3, 10, 30, 100)


def check_problem(
    problem: Problem, instances: Iterable[Instance] | None = None, *, time_limit: float = 60
) -> None:
    """Raise an `AssertionError` that lists what is wrong with the problem, if anything is.

    `instances` must be small enough for its models to be proved within `time_limit`, and its constraints must bind
    on some of them. By default they are three draws from the generator's smallest preset.
    """
    with _registered(problem), warnings.catch_warnings(action="ignore", category=InputWarning):
        faults = list(faults_of_fields(problem)) or list(_faults_on(problem, instances, time_limit))
    if faults:
        raise AssertionError("\n".join([f"{problem.name} has {len(faults)} faults:", *faults[:_MOST_SHOWN]]))


@contextmanager
def _registered(problem: Problem) -> Iterator[None]:
    earlier = PROBLEMS.get(problem.name)
    PROBLEMS[problem.name] = problem
    try:
        yield
    finally:
        if earlier is None:
            del PROBLEMS[problem.name]
        else:
            PROBLEMS[problem.name] = earlier


def _faults_on(problem: Problem, instances: Iterable[Instance] | None, time_limit: float) -> Iterator[str]:
    if instances is None and problem.generator:
        sizes = {
            name: math.prod(generate(problem.name, name).sizes.values()) for name in problem.generator.presets
        }
        yield from faults_of_the_generator(problem, preset := min(sizes, key=sizes.__getitem__))
        instances = [generate(problem.name, preset, seed) for seed in range(_SEEDS)]
    if not (chosen := [instances] if isinstance(instances, Instance) else list(map(load, instances or ()))):
        raise InputError(f"instances: {problem.name} needs some to be checked on")
    for number, instance in enumerate(chosen):
        found = _Examination(problem, instance, time_limit).faults()
        yield from (f"{instance.name or f'instance {number}'}: {fault}" for fault in dict.fromkeys(found))


class _Examination:
    """Of one instance. It collects feasible solutions and claims from every source, and then confronts them."""

    def __init__(self, problem: Problem, instance: Instance, time_limit: float) -> None:
        self._problem, self._instance, self._time_limit = problem, instance, time_limit
        self._feasible: list[tuple[str, Completed]] = []
        self._bounds: list[tuple[str, float]] = []
        """A claim that there is no solution is an infinite bound."""

    def faults(self) -> Iterator[str]:
        problem, instance = self._problem, self._instance
        results = dict(self._runs())
        for source, result in results.items():
            yield from self._faults_of_result(source, result)
        if problem.has_own_search:
            yield from self._faults_when_stopped()
        for name in self._formulations():
            for solution in probes(problem, instance, name, self._time_limit):
                yield from self._consider(
                    f"the formulation {name} lacks a constraint: a solution of it", solution
                )
        start = (
            self._best()[1].solution if self._feasible else problem.idle(instance, Run(Deadline(), 1e-4, 0))
        )
        for found in candidates(problem, instance, start):
            self._feasible += [("a solution that we found by trying", found)] * found.evaluation.feasible
            yield from self._faults_of_the_scorer(found)
        yield from self._false_bounds()
        yield from self._faults_of_files(results["the method exact"])
        if self._feasible:
            if problem.plot:
                plot(instance, self._best()[1].solution)
            yield from faults_of_quantities(problem, instance, self._best()[1], self._time_limit)

    def _formulations(self) -> list[str]:
        formulations = self._problem.formulations.items()
        return [name for name, one in formulations if not (one.obstacle and one.obstacle(self._instance))]

    def _runs(self) -> Iterator[tuple[str, Result]]:
        for name in self._problem.methods.keys() - {"model"}:
            with suppress(NotApplicable):
                yield f"the method {name}", solve(self._instance, name, time_limit=self._time_limit)
        for name in self._formulations():
            result = solve(
                self._instance, "model", time_limit=self._time_limit, formulation=name, start=False
            )
            yield f"the formulation {name}", result

    def _faults_of_result(self, source: str, result: Result) -> Iterator[str]:
        self._note_claim(source, result.bound, result.status is Status.INFEASIBLE)
        if result.objective is not None and result.solution is not None:
            yield from self._consider(f"the solution of {source}", result.solution)
            yield from self._faults_of_the_completion(source, result)
        if result.status is Status.ERROR:
            yield f"{source} fails: {result.reason}"
        elif not self._problem.methods[result.method].exact or result.status.proved:
            return
        elif result.stopped_by:
            yield f"{source} has no proof within the time limit; check smaller instances"
        else:
            yield (
                f"{source} does not agree with the evaluator: its bound is {result.bound}, and the objective "
                f"{result.objective} ({result.reason})"
            )

    def _faults_of_the_completion(self, source: str, result: Result) -> Iterator[str]:
        if result.solution and self._problem.completion.direct:
            anew = completion_of(self._problem, self._instance, result.solution.discrete()).evaluation
            gap = self._problem.gap_scale(self._instance, result.metrics).gap(
                anew.objective, result.objective
            )
            if not anew.feasible or (gap or 0) > 1e-4:
                yield f"the completion is not optimal: {source} does better with the same discrete decisions"

    def _faults_when_stopped(self) -> Iterator[str]:
        exact = self._problem.methods["exact"]
        runs = {f"stopped at poll {polls}": Run(Countdown(polls), exact.tolerance, 0) for polls in _POLLS}
        for how, run in (runs | {"under a gap of 0.3": Run(Deadline(self._time_limit), 0.3, 0)}).items():
            with suppress(Stopped):
                outcome = exact.load()(self._instance, run)
                self._note_claim(f"exact, {how},", outcome.bound, outcome.infeasible)
                if outcome.solution is not None:
                    yield from self._consider(f"the solution of exact, {how},", outcome.solution)

    def _note_claim(self, source: str, bound: float | None, infeasible: bool) -> None:
        if infeasible or bound is not None:
            self._bounds.append((source, self._problem.sense.sign * math.inf if infeasible else bound or 0))

    def _consider(self, source: str, solution: Solution) -> Iterator[str]:
        if (found := completion_of(self._problem, self._instance, solution)).evaluation.feasible:
            self._feasible.append((source.rpartition(": ")[2], found))
        else:
            yield f"{source} is infeasible: {found.evaluation.violations[0].message}"

    def _best(self) -> tuple[str, Completed]:
        """One that owes nothing to the evaluator's tolerance, if there is one."""
        sign = self._problem.sense.sign
        ranks = [
            (c.evaluation.max_violation > STRICT, sign * (c.evaluation.objective or 0))
            for _, c in self._feasible
        ]
        return self._feasible[ranks.index(min(ranks))]

    def _false_bounds(self) -> Iterator[str]:
        if not self._feasible:
            return
        finder, best = self._best()
        objective, decisions = best.evaluation.objective or 0, best.solution.discrete().to_dict()
        gap_scale = self._problem.gap_scale(self._instance, best.evaluation.metrics)
        for source, bound in self._bounds:
            if math.isinf(bound) or gap_scale.beats(objective, bound, tolerance=1e-7):
                claim = "that there is no solution" if math.isinf(bound) else f"the false bound {bound:.10g}"
                yield f"{source} claims {claim}, but {finder} has {objective:.10g}: {decisions!r:.200}"

    def _faults_of_the_scorer(self, found: Completed) -> Iterator[str]:
        if self._problem.scorer:
            true = found.evaluation.objective if found.evaluation.feasible else math.nan
            scored, size = (
                score(self._instance, found.solution.discrete()),
                self._problem.gap_scale(self._instance, {}).scale,
            )
            if not np.isclose(scored, true or 0, rtol=1e-6, atol=1e-6 * size, equal_nan=True):
                yield f"the scorer gives {scored}, where the evaluator gives {true}"

    def _faults_of_files(self, result: Result) -> Iterator[str]:
        with tempfile.TemporaryDirectory() as folder:
            for suffix in (".json", ".mat", ".npz"):
                self._instance.save(instance_file := Path(folder, f"instance{suffix}"))
                result.save(result_file := Path(folder, f"result{suffix}"))
                if (
                    load(instance_file).checksum != self._instance.checksum
                    or load_result(result_file) != result
                ):
                    yield f"an instance or a result changes when it is saved as {suffix}, and loaded"


class Countdown(Deadline):
    """Expires at a given poll, so that a search can be stopped at every point."""

    def __init__(self, polls: int) -> None:
        super().__init__()
        self.polls = polls

    def expired(self) -> bool:
        self.polls -= 1
        self.stopped_by = StoppedBy.TIME_LIMIT if self.polls < 0 else None
        return self.polls < 0
