"""What the library holds on an instance, as a result that the evaluator has scored afresh."""

from mecmodels.core.contract.problem import Outcome
from mecmodels.core.records.instance import Instance
from mecmodels.core.records.result import Result
from mecmodels.harness.run.job import Job
from mecmodels.harness.run.settings import Settings
from mecmodels.library import LIBRARY, Library
from mecmodels.registry import problem_named


def known_result(
    instance: Instance, checksum: str, settings: Settings, library: Library = LIBRARY
) -> Result | None:
    if (entry := library.by_checksum.get(checksum)) is None:
        return None
    outcome = Outcome(
        library.solution(entry, instance), entry.bound, entry.status == "infeasible", entry.reason
    )
    return scored(instance, outcome, settings)


def scored(instance: Instance, outcome: Outcome, settings: Settings, source: str = "the library") -> Result:
    """Stored claims pass the same verdict as a method's."""
    job = Job.outside(problem_named(instance.problem), source, lambda *_: outcome, settings, {})
    return job.run(instance)
