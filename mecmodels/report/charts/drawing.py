"""A solution, or the trace of its search, as a figure."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from mecmodels.core.contract.problem import Problem, Run
from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import InputError, warn
from mecmodels.core.files import require_writable, write_whole
from mecmodels.core.records.instance import Instance
from mecmodels.core.records.record import PathLike
from mecmodels.core.records.result import SHORT_COMPLETION, Result, Status
from mecmodels.core.wording.text import printable
from mecmodels.extension import problem_of
from mecmodels.io.records.loading import InstanceLike, load, load_result, load_solution
from mecmodels.plotting.style import rendered, styled
from mecmodels.report.charts.traces import draw_trace

_LONGEST_TITLE = 100
_COMPLETION_SECONDS = 60


def require_plot_name(path: PathLike) -> str:
    if (kind := Path(path).suffix.lower()[1:]) not in ("png", "svg", "pdf"):
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    require_writable(path)
    return kind


class InlineFigure(Figure):
    """A notebook shows this without pyplot, or its inline backend."""

    def _repr_png_(self) -> bytes:
        return rendered(self, "png", dpi=96)


def plot(instance: InstanceLike, result: Any, path: PathLike | None = None) -> Figure:
    """Draw a feasible solution.

    Parameters
    ----------
    instance
        An instance, or anything that `load` takes.
    result
        A result, the report of `check`, or anything that `check` takes as a solution.
    path
        A `.png`, `.svg` or `.pdf` file in which to save the figure.

    Returns
    -------
    A Matplotlib figure, which a notebook shows at once.

    Examples
    --------
    >>> mec.plot("io-interference-u12-0", mec.solve("io-interference-u12-0"), "frame.svg")
    """
    instance = load(instance)
    problem = problem_of(instance)
    if problem.plot is None:
        raise InputError(f"{instance.problem} has no plot")
    if not isinstance(result, Result):
        result = _as_result(problem, instance, getattr(result, "solution", result))
    if result.objective is None or result.checksum != instance.checksum:
        raise InputError("result: holds no feasible solution of this instance to draw")
    with styled():
        figure = InlineFigure(figsize=(8, 6))
        problem.plot(figure, instance, result)
        _entitle(figure, instance.name or instance.problem, result)
    return _saved(figure, path)


def plot_trace(result: Result | PathLike, path: PathLike | None = None) -> Figure:
    """Draw how a search's solution, bound and gap moved.

    Parameters
    ----------
    result
        A result of `exact`, or its file. It must have a `trace`, which a brief run lacks.
    path
        A `.png`, `.svg` or `.pdf` file in which to save the figure.

    Returns
    -------
    A Matplotlib figure.

    Examples
    --------
    >>> result = mec.solve(mec.generate("harvesting", slots=20), time_limit=0.5)
    >>> if result.trace:
    ...     mec.plot_trace(result, "trace.svg")
    """
    if not isinstance(result, Result):
        result = load_result(result)
    if not result.trace:
        raise InputError("result: has no trace; only a run of exact has one, and only if it was not brief")
    with styled():
        figure = InlineFigure(figsize=(7, 5))
        draw_trace(figure, result)
        _entitle(figure, result.instance or result.problem, result)
    return _saved(figure, path)


def _entitle(figure: Figure, name: str, result: Result) -> None:
    objective = "no solution" if result.objective is None else f"{result.objective:.6g}"
    title = name, f"{result.method}: {objective} ({result.status})"
    figure.suptitle("\n".join(printable(line)[-_LONGEST_TITLE:] for line in title))


def _saved(figure: Figure, path: PathLike | None) -> Figure:
    if path is not None:
        write_whole(path, rendered(figure, require_plot_name(path)))
    return figure


def _as_result(problem: Problem, instance: Instance, given: Any) -> Result:
    if given is None:
        raise InputError("result: holds no feasible solution of this instance to draw")
    tolerance = problem.methods["exact"].tolerance
    run = Run(Deadline(_COMPLETION_SECONDS), tolerance, seed=0)
    solution, _ = problem.completed(instance, load_solution(instance, given), run)
    if run.deadline.cut_short_by:
        warn(f"plot: {SHORT_COMPLETION} was cut short, so the discrete decisions may be worth more")
    evaluation = problem.evaluate(instance, solution)
    if not evaluation.feasible:
        raise InputError(f"result: is infeasible, so it is not drawn: {evaluation.violations[0].message}")
    return Result(
        problem=problem.name,
        instance=instance.name,
        method="objective",
        status=Status.FEASIBLE,
        sense=problem.sense,
        objective=evaluation.objective,
        solution=solution,
        metrics=evaluation.metrics,
        tolerance=tolerance,
        time_limit=None,
        seed=0,
        options={},
        checksum=instance.checksum,
        versions={},
    )
