"""Judge a solution made elsewhere: is it feasible, and how far is it from optimal?"""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from mecmodels import io
from mecmodels.core.contract.evaluation import STRICT, Evaluation, Metrics, Violation
from mecmodels.core.contract.gap import Sense
from mecmodels.core.deadline import StoppedBy
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.core.records.record import PathLike, plain
from mecmodels.core.records.result import Result, Status
from mecmodels.core.runtime.recent import Recent
from mecmodels.core.wording.text import html_facts
from mecmodels.extension import problem_of
from mecmodels.harness.run.compare import metric_gaps, objections
from mecmodels.harness.run.completion import COMPLETION_SECONDS, completion_of
from mecmodels.harness.run.known import known_result
from mecmodels.harness.run.settings import Settings
from mecmodels.harness.solve import solve
from mecmodels.io.codecs.suffixes import suffix_of
from mecmodels.io.decisions.assignments import BrokenAssignment
from mecmodels.io.records.loading import InstanceLike, SolutionLike, load, load_solution, made_for_another
from mecmodels.io.solver_files.sol import is_solver_file
from mecmodels.registry import problem_named

_solved: Recent[tuple[str, int], Result] = Recent(10_000)
"""By the instance's checksum and the problem's registration, without their arrays."""


@dataclass(frozen=True)
class Report:
    """The verdict of `check`. If `best` is not proved optimal, the true gap lies between `gap` and `gap_to_bound`.

    Attributes
    ----------
    feasible
        Whether the evaluator accepts the solution.
    objective, metrics
        Its objective, or None where that is undefined; and its parts in physical units.
    violations
        Each has the `constraint`'s name, an `index`, an `amount` in the constraint's own scale, and a
        `message`.
    sense
        "min" or "max".
    best, bound
        The best objective that is known, this one included, and the best bound.
    gap, gap_to_bound
        The relative gaps to those; None if the solution is infeasible.
    metric_gaps
        Gaps on parts of the objective, such as `radio_cost`.
    best_status, stopped_by
        Of the search for the optimum, as in a `Result`.
    completed
        Whether continuous decisions were missing, and have been set to their optimum.
    completion_bound
        Where completing is a search, as for `harvesting*`: a bound on all completions.
    completion_shortfall
        None, unless that search failed or was cut short. Then it says so, as does `note`, and the discrete
        decisions may be better than this report shows.
    contradiction
        None, unless the solution beats a bound or a proof of infeasibility. Then it says so.
    note
        Anything else worth knowing, or None.
    solution
        The whole solution; None for an assignment tensor that chooses twice.
    variables
        The values of an extension's own variables: those that were given, and the best for the others.

    Examples
    --------
    >>> report = mec.check("io-interference-u12-0", {"scheduled": [0], "offloaded_bits": 1e9, "compute_s": 0.01})
    >>> print(report.feasible, report.violations[0].message)
    """

    feasible: bool
    objective: float | None
    violations: tuple[Violation, ...]
    sense: Sense
    best: float | None
    bound: float | None
    gap: float | None
    gap_to_bound: float | None
    metric_gaps: dict[str, float | None]
    best_status: Status
    stopped_by: StoppedBy | None
    completed: bool
    completion_bound: float | None
    contradiction: str | None
    note: str | None
    solution: Solution | None = field(repr=False)
    metrics: Metrics = field(repr=False)
    completion_shortfall: str | None = None
    variables: Metrics = field(default_factory=dict, repr=False)

    def _repr_html_(self) -> str:
        violations = {
            f"violation {n}": found.message for n, found in enumerate(self.violations[:20], start=1)
        }
        return html_facts(vars(self) | violations)

    def to_dict(self) -> dict[str, Any]:
        """Convert to strict JSON data.

        Returns
        -------
        A dict of the attributes.
        """
        return {name: plain(value) for name, value in vars(self).items()}


def check(
    instance: InstanceLike,
    solution: SolutionLike,
    *,
    time_limit: float | None = 60,
    model: PathLike | None = None,
    completion_time_limit: float | None = COMPLETION_SECONDS,
) -> Report:
    """Evaluate a solution, and compare it with the library's optimum, or else with what `exact` finds.

    Parameters
    ----------
    instance
        An instance, or anything that `load` takes.
    solution
        A `Solution`, a dict of its fields, a 0/1 assignment tensor, a result, a file that holds one of those,
        or a solver's own solution file. The discrete decisions are enough.
    time_limit
        Seconds for the search for the optimum. None is no limit.
    model
        For a solver's file: the exported model, by default the one beside it.
    completion_time_limit
        Seconds for completing the continuous decisions, where that is a search: for `harvesting*`, and under an
        extension.

    Returns
    -------
    A `Report`. An infeasible solution raises no error.

    Examples
    --------
    >>> report = mec.check("io-interference-u12-0", {"scheduled": [0, 1, 2]})
    >>> print(report.feasible, report.objective, report.gap)
    """
    instance, settings = load(instance), Settings(time_limit=time_limit)
    problem, notes = problem_of(instance), list[str]()
    completion_seconds = Settings(time_limit=completion_time_limit).time_limit
    given = completion = None
    try:
        given = _read_solution(instance, solution, model, notes)
        completion = completion_of(problem, instance, given, completion_seconds)
        evaluation = completion.evaluation
    except BrokenAssignment as error:
        evaluation = Evaluation(None, error.violations, 1.0, {})
    if evaluation.violations and isinstance(solution, str | os.PathLike) and suffix_of(solution) == ".mat":
        notes.append("the violations count from 0, so add 1 to each index for MATLAB")
    references = _references(instance, settings)
    objective = evaluation.objective if evaluation.feasible else None
    rivals = [(r.objective, r.metrics) for r in references if r.objective is not None]
    candidates = list(rivals)
    if objective is not None and evaluation.max_violation <= STRICT:
        candidates.append((objective, evaluation.metrics))
    best = problem.sense.best(value for value, _ in candidates)
    bound = problem.sense.worst(reference.bound for reference in references)
    gap_scale = problem.gap_scale(
        instance, next((metrics for value, metrics in candidates if value == best), {})
    )
    found = objections("this solution", objective, evaluation.max_violation, references, gap_scale)
    if found.rejection:
        objective, evaluation = None, replace(evaluation, violations=evaluation.tolerated)
    gaps_on_parts = metric_gaps(instance, evaluation.metrics, [metrics for _, metrics in rivals])
    shortfall = completion.shortfall if completion else None
    of_the_search = references[-1].reason and f"the search for the optimum: {references[-1].reason}"
    notes += filter(None, [shortfall, found.rejection, found.note, of_the_search])
    return Report(
        feasible=evaluation.feasible,
        objective=evaluation.objective,
        violations=evaluation.violations,
        sense=problem.sense,
        best=best,
        bound=bound,
        gap=gap_scale.gap(objective, best),
        gap_to_bound=gap_scale.gap(objective, bound),
        metric_gaps=gaps_on_parts if evaluation.feasible else {},
        best_status=references[-1].status,
        stopped_by=references[-1].stopped_by,
        completed=bool(given and given.missing),
        completion_bound=completion.bound if completion else None,
        contradiction=found.contradiction,
        note="; ".join(notes) or None,
        solution=completion.solution if completion else None,
        metrics=evaluation.metrics,
        completion_shortfall=shortfall,
        variables=evaluation.variables,
    )


def _read_solution(
    instance: Instance, source: SolutionLike, model: PathLike | None, notes: list[str]
) -> Solution:
    if isinstance(source, str | os.PathLike) and (model is not None or is_solver_file(Path(source))):
        return io.solution_from_solver(instance, Path(source), model, notes)
    solution = load_solution(instance, source)
    if made_for_another(instance, source):
        notes.append("the result was made for another instance")
    return solution


def _references(instance: Instance, settings: Settings) -> list[Result]:
    known = known_result(instance, instance.checksum, settings)
    if known is not None and known.status.proved:
        return [known]
    return [*filter(None, [known]), _solved_once(instance, settings.time_limit)]


def _solved_once(instance: Instance, time_limit: float | None) -> Result:
    """A search that was cut short is repeated only for a longer time limit."""
    key = instance.checksum, id(problem_named(instance.problem).methods["exact"])
    if (kept := _solved.get(key)) is not None:
        enough_time = kept.time_limit is None or (time_limit is not None and time_limit <= kept.time_limit)
        if kept.status.proved or enough_time:
            return kept
    result = solve(instance, time_limit=time_limit)
    if result.stopped_by is StoppedBy.INTERRUPT or result.status is Status.ERROR:
        return result
    numbers = {name: value for name, value in result.metrics.items() if isinstance(value, float | int)}
    return _solved.put(key, result.replace(solution=None, metrics=numbers))
