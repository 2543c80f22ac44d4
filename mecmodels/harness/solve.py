"""Solve one instance, or build its model."""

import os
from collections.abc import Mapping
from dataclasses import replace
from types import EllipsisType
from typing import Any

import numpy as np

from mecmodels import solvers
from mecmodels.core.files import PathLike, naming
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.core.records.record import Record
from mecmodels.core.records.result import Result
from mecmodels.core.runtime.lazy import Lazy
from mecmodels.extension.variant import OWN_METHODS
from mecmodels.harness.own import MethodLike, OwnMethod, ending_children, is_own
from mecmodels.harness.run.job import Job, without_completed
from mecmodels.harness.run.live_line import live_line
from mecmodels.harness.run.settings import Settings
from mecmodels.io.codecs.suffixes import suffix_of
from mecmodels.io.records.loading import InstanceLike, load, load_solution
from mecmodels.registry import problem_named

_RUN_CERTIFIED = Lazy("mecmodels.harness.certificates:run_certified")


def solve(
    instance: InstanceLike,
    method: MethodLike = "exact",
    *,
    time_limit: float | None = None,
    gap: float | None = None,
    seed: int = 0,
    threads: int | EllipsisType | None = ...,
    certificate: PathLike | EllipsisType | None = ...,
    **options: Any,
) -> Result:
    """Solve an instance. At the time limit, or on Ctrl-C, return the best solution and bound so far.

    Parameters
    ----------
    instance
        An instance, or anything that `load` takes.
    method
        One of `mecmodels list methods`, or your own: a function, `file.py:function` or `module:function`.
        With "+completed" after a name, the continuous decisions are replaced by their optimum.
    time_limit
        In seconds, without imports and compilation.
    gap
        The relative gap that counts as optimal: 1e-6 by default, and 1e-4 for `harvesting*` and a nonlinear `model`.
    seed
        For a method that draws at random.
    threads
        For a hard co-channel instance; by default one for each core. To an own method it is an option.
    certificate
        A `.json` or `.json.gz` file for a proof that `verify` checks. The result's bound is then the one proved.
    options
        The method's own, such as `solver` and `formulation` for `model`. `start` is a solution to begin from, as
        `check` takes it: for `model`, and on an extended instance for `exact` and `fast` too.

    Returns
    -------
    A `Result`. Read its `status` first: the objective is the optimum only if that is "optimal".

    Examples
    --------
    >>> best = mec.solve("io-interference-u12-0", time_limit=10)
    >>> print(best.status, best.objective, mec.solve("io-interference-u12-0", "greedy").objective)
    """
    instance = load(instance)
    settings = Settings(time_limit=time_limit, gap=gap, seed=seed)
    problem = problem_named(instance.problem)
    method, completes = without_completed(method) if isinstance(method, str) else (method, False)
    if not is_own(method):
        settings = settings.replace(threads=None if threads is ... else threads)
        start = _start_among(options, instance, str(method))
        job = replace(Job.of(problem, str(method), settings, options), completes=completes, start=start)
        with live_line() as listener:
            if certificate is ... or certificate is None:
                return job.run(instance, listener)
            result: Result = _RUN_CERTIFIED(job, instance, certificate, listener)
            return result
    with ending_children():
        own = OwnMethod.loaded(method, settings.time_limit)
        if certificate is not ... and (certificate is not None or own.options_among({"certificate": None})):
            options["certificate"] = certificate
        own.require_options(options)
        if threads is not ...:
            options |= own.options_among({"threads": threads})
        return replace(Job.outside(problem, own.name, own, settings, options), completes=completes).run(
            instance
        )


def _start_among(options: dict[str, Any], instance: Instance, method: str) -> Solution | None:
    """Take it out of the options. True and False stay there, since they say whether `model` starts from `fast`."""
    given = options.get("start", True)
    if not isinstance(given, Record | Mapping | np.ndarray | os.PathLike) and not suffix_of(str(given)):
        return None
    if not (method == "model" or (instance.extension and method in OWN_METHODS)):
        return None
    with naming("start"):
        return load_solution(instance, options.pop("start"))


def build_model(instance: InstanceLike, formulation: str | None = None) -> Any:
    """State an instance as a Pyomo model, to change or solve yourself.

    Parameters
    ----------
    instance
        An instance, or anything that `load` takes.
    formulation
        One of those on the problem's page; by default the first that applies.

    Returns
    -------
    A `ConcreteModel`, with the components that the problem's page lists. The true objective is `model.objective *
    model.objective_scale + model.objective_offset`.

    Examples
    --------
    >>> model = mec.build_model("io-interference-u12-0")
    >>> print(model.formulation, len(model.x))
    """
    instance = load(instance)
    model = solvers.built(problem_named(instance.problem), instance, formulation)
    solvers.warn_of_reductions(model)
    return model


def solution_from(instance: InstanceLike, model: Any) -> Solution:
    """Read the decisions out of a solved model.

    Parameters
    ----------
    instance
        The one from which the model was built.
    model
        From `build_model`, once a solver has loaded its values.

    Returns
    -------
    A `Solution`. If the model was changed, it has the model's own continuous values. If not, `check` completes
    them exactly.

    Examples
    --------
    >>> from pyomo.contrib.solver.common.factory import SolverFactory
    >>> instance = mec.load("io-interference-u12-0")
    >>> model = mec.build_model(instance)
    >>> SolverFactory("highs").solve(model)
    >>> print(mec.check(instance, mec.solution_from(instance, model)).gap)
    """
    instance = load(instance)
    return solvers.decisions_in(problem_named(instance.problem), instance, model)
