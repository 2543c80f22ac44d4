"""A solution as a figure."""

from pathlib import Path

from matplotlib.figure import Figure

from mecmodels.core.codecs.files import require_writable, write_whole
from mecmodels.core.errors import InputError
from mecmodels.core.record import PathLike
from mecmodels.core.result import Result
from mecmodels.core.text import printable
from mecmodels.formats.records import InstanceLike, load
from mecmodels.plotting.style import rendered, styled
from mecmodels.problems import problem_named

_LONGEST_TITLE = 100


def require_plot_name(path: PathLike) -> str:
    if (kind := Path(path).suffix.lower()[1:]) not in ("png", "svg", "pdf"):
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    require_writable(path)
    return kind


def plot(instance: InstanceLike, result: Result, path: PathLike | None = None) -> Figure:
    """Draw a result's solution, and save the figure if `path` names a `.png`, `.svg` or `.pdf` file."""
    instance = load(instance)
    if result.objective is None or result.checksum != instance.checksum:
        raise InputError("result: holds no feasible solution of this instance to draw")
    if (draw := problem_named(instance.problem).plot) is None:
        raise InputError(f"{instance.problem} has no plot")
    with styled():
        figure = Figure(figsize=(8, 6))
        draw.load()(figure, instance, result)
        title = (
            instance.name or instance.problem,
            f"{result.method}: {result.objective:.6g} ({result.status})",
        )
        figure.suptitle("\n".join(printable(line)[-_LONGEST_TITLE:] for line in title))
    if path is not None:
        write_whole(path, rendered(figure, require_plot_name(path)))
    return figure
