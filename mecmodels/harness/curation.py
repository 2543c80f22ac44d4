"""Verify the library, and record what runs have found. No value enters it in any other way."""

import shlex
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from mecmodels.core.contract.evaluation import STRICT
from mecmodels.core.contract.problem import Outcome
from mecmodels.core.errors import InputError
from mecmodels.core.records.instance import Instance
from mecmodels.core.records.result import Result, Status
from mecmodels.harness.certificates import verify
from mecmodels.harness.generate import generate
from mecmodels.harness.run.case import Case
from mecmodels.harness.run.compare import compare, strictly_feasible
from mecmodels.harness.run.job import Job
from mecmodels.harness.run.known import known_result, scored
from mecmodels.harness.run.settings import Settings
from mecmodels.harness.solve import solve
from mecmodels.harness.study.stored_solutions import StoredSolution
from mecmodels.io.codecs.json import as_assignment
from mecmodels.io.records.loading import SolutionLike, load_solution
from mecmodels.library import Entry, Library
from mecmodels.registry import problem_named
from mecmodels.report.tabulation.notes import failures_in


def add(library: Library, name: str, recipe: tuple[str, str, int, Mapping[str, Any]], **labels: Any) -> Entry:
    """Store the instance `generate(problem, preset, seed, **changes)`, with nothing known of it yet."""
    if name in library.entries:
        raise InputError(f"{name}: a released instance never changes; choose another name")
    problem, preset, seed, changes = recipe
    instance = generate(problem, preset, seed, **changes).replace(name=name)
    words = ["mecmodels", "generate", problem, "--preset", preset, "--seed", str(seed)]
    for key, value in changes.items():
        words += ["--set", as_assignment(key, value)]
    unknown = dict.fromkeys(["objective", "bound", "proved_by", "found_by", "reason"])
    facts = {
        "name": name,
        "version": 1,
        "problem": problem,
        "size": instance.size,
        "checksum": instance.checksum,
    }
    entry = Entry.from_fields(
        facts | labels | unknown | {"status": "unknown", "seconds": 0, "recipe": shlex.join(words)}
    )
    instance.save(library.path(entry, ".json.gz"))
    library.write([entry])
    return entry


def result_of_solution(instance: Instance, solution: SolutionLike, credit: str) -> Result:
    """A solution made elsewhere. Only the solution counts: a bound in its file is no proof."""
    stored = StoredSolution(load_solution(instance, solution))
    job = Job.outside(problem_named(instance.problem), credit, stored, Settings(time_limit=60), {})
    return job.run(instance)


def certified_result(instance: Instance, time_limit: float | None) -> tuple[Result, bool]:
    """The result of `exact`, and whether the checker finds that its certificate proves it."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "certificate.json"
        result = solve(instance, time_limit=time_limit, certificate=path)
        found = verify(instance, path) if result.status.proved else None
    if not found:
        return result, False
    return result, found.infeasible or (found.gap is not None and found.gap <= result.tolerance)


def record(library: Library, name: str, results: Sequence[Result], is_certified: bool = False) -> Entry:
    """Take whatever the results improve. If any of them fails or contradicts the library, change nothing."""
    entry, instance = library.entry(name), library.instance(name)
    if complaints := _clashes(library, instance, results):
        raise InputError(f"nothing was recorded: {complaints[0]}")
    sense, changes = problem_named(entry.problem).sense, dict[str, Any]()
    strict = strictly_feasible(results)
    if any(r.objective is not None for r in results) and not strict:
        raise InputError(f"nothing was recorded: the library needs solutions that are feasible to {STRICT:g}")
    best = sense.best([entry.objective, *(result.objective for result in strict)])
    winner = next((result for result in strict if result.objective == best != entry.objective), None)
    solution = winner.solution if winner else library.solution(entry, instance)
    bound = sense.worst([entry.bound, *(result.bound for result in results)])
    provers = [result for result in results if result.status.proved]
    infeasible = entry.status == "infeasible" or any(result.status is Status.INFEASIBLE for result in provers)
    outcome = Outcome(solution, None if infeasible else bound, infeasible)
    merged = scored(instance, outcome, Settings())
    if winner and solution:
        solution.save(library.path(entry, ".solution.json.gz"))
        changes["found_by"] = winner.method
    if provers:
        changes["proved_by"] = " ".join(
            dict.fromkeys([*(entry.proved_by or "").split(), *(r.method for r in provers)])
        )
        changes["reason"] = (entry.reason or provers[0].reason) if infeasible else None
    if merged.status.proved and entry.tier == "open":
        changes["tier"] = "large"
    if not Status(entry.status).proved and (provers or bound != entry.bound):
        changes["seconds"] = round((provers or results)[0].seconds or 0, 3)
    entry = entry.replace(
        status=merged.status.value,
        objective=merged.objective,
        bound=merged.bound,
        certified=entry.certified or is_certified,
        **changes,
    )
    library.write([entry])
    return entry


def complaints_about(
    library: Library, name: str, time_limit: float | None, certify: bool = False
) -> Iterator[str]:
    """Check the stored data and solution. Unless `time_limit` is 0, also run again each method that gave a proof."""
    entry, instance = library.entry(name), library.instance(name)
    if instance.checksum != entry.checksum:
        yield f"{name}: its data does not match its checksum"
        return
    known = known_result(instance, entry.checksum, Settings(), library)
    assert known is not None
    if known.status != entry.status or (known.max_violation or 0) > STRICT:
        yield f"{name}: is listed as {entry.status}, but its solution and bound make it {known.status} ({known.reason})"
    elif abs((known.objective or 0) - (entry.objective or 0)) > 1e-12 * abs(entry.objective or 0):
        yield f"{name}: its solution scores {known.objective!r}, not {entry.objective!r}"
    if time_limit != 0:
        methods, results = (entry.proved_by or "").split(), []
        if certify and entry.certified:
            result, is_certified = certified_result(instance, time_limit)
            methods, results = [method for method in methods if method != "exact"], [result]
            if not is_certified:
                yield f"{name}: got no certificate that proves it"
        results += [solve(instance, method, time_limit=time_limit) for method in methods]
        yield from _clashes(library, instance, results)
        yield from (
            f"{name}: {r.method} did not prove it again ({r.stopped_by})"
            for r in results
            if not r.status.proved
        )


def _clashes(library: Library, instance: Instance, results: Sequence[Result]) -> list[str]:
    known = known_result(instance, instance.checksum, Settings(), library)
    by_key = {str(number): result for number, result in enumerate(results)}
    return failures_in(compare(Case(instance), by_key, known)) if results else []
