"""Write a certificate beside a solve, and verify one."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from mecmodels import checker
from mecmodels.core.contract.certificate import Certified
from mecmodels.core.contract.parts import Function
from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.core.deadline import StoppedBy
from mecmodels.core.errors import InputError, NotApplicable, warn
from mecmodels.core.files import PathLike, naming, require_writable, unused_beside, write_whole
from mecmodels.core.records.instance import Instance
from mecmodels.core.records.record import Record
from mecmodels.core.records.result import Result, Status
from mecmodels.core.runtime.threads import SharedSetting
from mecmodels.harness.run.job import Job
from mecmodels.harness.run.trace import Listener
from mecmodels.io.codecs.json import json_bytes
from mecmodels.io.records.loading import InstanceLike, load, require_same_kind
from mecmodels.registry import problem_named

_PRECISION = SharedSetting(checker.working_precision)


class Verification(Record):
    """What the checker has proved. `verify` returns one, which is true if the certificate is valid.

    The numbers are None where the certificate is not valid, or does not give them.

    Attributes
    ----------
    valid
        Whether all its claims hold. That proves an optimum only if `gap` is small.
    infeasible
        Whether it proves that there is no solution.
    objective_low, objective_high, objective
        The solution's true objective lies between the first two; the third is their middle.
    bound
        No solution beats this.
    gap
        From the solution to the bound.
    reason
        Why it is not valid.

    Examples
    --------
    >>> found = mec.verify("io-interference-u12-0", {"bound": 0})
    >>> print(found.valid, found.reason)
    """

    valid: bool
    infeasible: bool = False
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    objective_low: float | None = None
    objective_high: float | None = None
    reason: str | None = None

    def __bool__(self) -> bool:
        return self.valid


def verify(instance: InstanceLike, certificate: PathLike | Mapping[str, Any]) -> Verification:
    """Check a certificate in rigorous arithmetic, with none of the code that made it.

    Parameters
    ----------
    instance
        An instance, or anything that `load` takes.
    certificate
        A file that `solve` has written, or a dict of its content.

    Returns
    -------
    A `Verification`. A false certificate raises no error.

    Examples
    --------
    >>> mec.solve("io-interference-u12-0", certificate="proof.json")
    >>> found = mec.verify("io-interference-u12-0", "proof.json")
    >>> assert found.valid and found.gap <= 1e-6
    """
    instance = load(instance)
    _prover_for(instance)
    try:
        text = _read(certificate) if isinstance(certificate, str | os.PathLike) else certificate
        checker.require(isinstance(text, Mapping) and "proof" in text, "it is not a certificate")
        checker.require(text.get("checksum") == instance.checksum, "it was made for another instance")
        with _PRECISION:
            verdict = checker.check(instance.to_dict(), text)
    except checker.Refused as refusal:
        return Verification(valid=False, reason=str(refusal))
    low, high = verdict.objective_low, verdict.objective_high
    middle = None if low is None or high is None else (low + high) / 2
    return Verification(valid=True, infeasible=verdict.bound is None, objective=middle, **verdict._asdict())


def _read(path: PathLike) -> Any:
    with naming(path):
        Path(path).open("rb").close()  # A file that is missing is an error of usage, and not a false proof.
    return checker.read(os.fspath(path))


def _prover_for(instance: Instance) -> Function:
    if (
        prover := problem_named(instance.problem).certified
    ) is None or instance.problem not in checker.PROBLEMS:
        offered = ", ".join(checker.PROBLEMS)
        raise NotApplicable(f"certificate: {instance.problem} has none; there are some for {offered}")
    if instance.extension:
        raise NotApplicable("certificate: an extended instance has none")
    return prover


def run_certified(job: Job, instance: Instance, path: PathLike, listener: Listener | None = None) -> Result:
    """Run `exact` by way of the problem's prover, and write its certificate."""
    if job.name != "exact":
        raise NotApplicable(f"certificate: only the method 'exact' writes one, not {job.name!r}")
    prover = _prover_for(instance)
    if not isinstance(path, str | os.PathLike) or not str(path).lower().endswith((".json", ".json.gz")):
        raise InputError(f"certificate: must be a file name that ends in .json or .json.gz, not {path!r:.60}")
    require_same_kind(Path(path), "a certificate")
    require_writable(path)
    proofs: list[Certified] = []

    def function(instance: Instance, run: Run) -> Outcome:
        with _PRECISION:
            proofs.append(prover(instance, run))
        return proofs[0].outcome

    result = replace(job, function=function).run(instance, listener)
    if not proofs or result.status is Status.ERROR:
        warn(f"{path}: not written, as the run ended with no proof")
        return result
    text = {
        "format": checker.FORMAT,
        "problem": instance.problem,
        "checksum": instance.checksum,
        "bound": proofs[0].outcome.bound,
        "solution": _accepted_solution(instance, proofs[0]),
        "proof": proofs[0].proof,
    }
    if Path(path).exists() and not _may_replace(path, result):
        kept, path = path, unused_beside(path)
        warn(f"{kept}: is left as it was, since this run was stopped early; its certificate is in {path}")
    write_whole(path, json_bytes(text, gzipped=str(path).lower().endswith(".gz")))
    return result


def _may_replace(path: PathLike, result: Result) -> bool:
    """A run that was stopped replaces a certificate of its instance only with a tighter bound."""
    if result.stopped_by is None or result.status.proved:
        return True
    try:
        earlier = _read(path)
        if earlier["checksum"] != result.checksum:
            return result.stopped_by is StoppedBy.TIME_LIMIT
        if earlier["bound"] is None or result.bound is None:
            return False
        return bool(result.sense.sign * (result.bound - earlier["bound"]) > 0)
    except (checker.Refused, KeyError, TypeError):
        return True


def _accepted_solution(instance: Instance, certified: Certified) -> Any:
    if certified.strict_solution is None:
        return None
    solution = certified.strict_solution.to_dict()
    try:
        with _PRECISION:
            checker.PROBLEMS[instance.problem](instance.to_dict()).objective(solution)
    except checker.Refused as refusal:
        warn(f"certificate: holds only the bound, since without any tolerance {refusal}")
        return None
    return solution
