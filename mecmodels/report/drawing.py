"""The pieces from which each problem draws its solutions, and the file that they go to."""

from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.errors import InputError
from mecmodels.core.instance import Instance
from mecmodels.core.record import PathLike
from mecmodels.core.result import Result
from mecmodels.core.text import printable
from mecmodels.formats.files import require_writable, write_whole
from mecmodels.formats.records import InstanceLike, load
from mecmodels.problems import problem_named
from mecmodels.report.style import rendered, styled

_MOST_LABELS = 40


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
            f"{instance.name or instance.problem}\n{result.method}: {result.objective:.6g} ({result.status})"
        )
        figure.suptitle("\n".join(printable(line)[-100:] for line in title.rsplit("\n", 1)))
    if path is not None:
        write_whole(path, rendered(figure, require_plot_name(path)))
    return figure


def draw_cells(
    figure: Figure, instance: Instance, station: Ints, band: Ints, stations: str, bands: str
) -> None:
    """A map if the instance knows its positions; else the table of who holds which slot."""
    axes, sizes = figure.subplots(), instance.sizes
    sites, users = (
        _positions(instance, "site", sizes[f"{stations}s"]),
        _positions(instance, "user", len(station)),
    )
    colours = colormaps["tab10" if sizes[f"{bands}s"] <= 10 else "turbo"].resampled(
        max(10, sizes[f"{bands}s"])
    )
    served = np.flatnonzero(station != NONE)
    if sites is None or users is None:
        axes.scatter(station[served], band[served], s=400, marker="s", c=colours(band[served]), alpha=0.4)
        for user in served:
            axes.annotate(str(user), (station[user], band[user]), ha="center", va="center")
        axes.set(xlabel=f"{stations} (each square names its user)", xlim=(-0.5, sizes[f"{stations}s"] - 0.5))
        axes.set(ylabel=bands, ylim=(-0.5, sizes[f"{bands}s"] - 0.5))
        whole_ticks(axes, x=True, y=True)
        return
    for user in served:
        axes.plot(
            *np.transpose([users[user], sites[station[user]]]), color=colours(band[user]), linewidth=0.8
        )
    axes.scatter(users[served, 0], users[served, 1], s=22, c=colours(band[served]), zorder=3)
    axes.scatter(
        users[station == NONE, 0], users[station == NONE, 1], s=18, facecolors="none", edgecolors="grey"
    )
    axes.scatter(sites[:, 0], sites[:, 1], s=110, marker="^", color="black", zorder=4)
    for index, site in enumerate(sites[:_MOST_LABELS]):
        axes.annotate(str(index), site, xytext=(7, 5), textcoords="offset points", fontweight="bold")
    keys = [Line2D([], [], marker="^", color="black", linestyle="", label=stations)]
    if len(served) < len(station):
        keys.append(
            Line2D([], [], marker="o", color="grey", fillstyle="none", linestyle="", label="local user")
        )
    keys += [
        Line2D([], [], marker="o", color=colours(j), label=f"{bands} {j}")
        for j in np.unique(band[served])[:24]
    ]
    figure.legend(handles=keys, loc="outside right center")
    axes.set(xlabel="east (m)", ylabel="north (m)", aspect="equal")


def draw_schedule(
    axes: Axes, order: Ints, upload: Floats, run: Floats, finish: Floats, deadline: Floats, noun: str
) -> None:
    """A Gantt chart with one line for each job that runs."""
    lines = np.arange(len(order))
    axes.barh(lines, upload[order], height=0.3, color="C0", label="upload")
    axes.barh(lines, run[order], left=finish[order] - run[order], height=0.7, color="C1", label="run")
    axes.vlines(deadline[order], lines - 0.45, lines + 0.45, color="black", label="deadline")
    axes.set_yticks(*((lines, [f"{noun} {job}" for job in order]) if len(order) <= _MOST_LABELS else ([],)))
    axes.set(xlabel="time (s)", ylabel=f"{len(order)} of {len(run)} {noun}s, in running order")
    axes.invert_yaxis()
    axes.legend(loc="upper right", frameon=True)


def draw_subcarriers(axes: Axes, owner: Ints, power_w: Floats, noun: str) -> None:
    bars = axes.bar(np.arange(len(owner)), power_w, color=[f"C{i % 10}" for i in owner])
    if len(owner) <= _MOST_LABELS:
        axes.bar_label(bars, ["" if i == NONE else str(i) for i in owner])
    axes.set(xlabel=f"subcarrier (each bar names its {noun})", ylabel="power (W)")
    axes.margins(y=0.15)
    whole_ticks(axes, x=True)


def whole_ticks(axes: Axes, x: bool = False, y: bool = False) -> None:
    for axis in [axes.xaxis] * x + [axes.yaxis] * y:
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _positions(instance: Instance, noun: str, count: int) -> Floats | None:
    try:
        positions = np.array(instance.meta.get(f"{noun}_positions_m"), dtype=float)
    except (TypeError, ValueError):
        return None
    return positions if positions.shape == (count, 2) and np.isfinite(positions).all() else None
