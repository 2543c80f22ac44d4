"""The pieces from which each problem draws its solutions."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from mecmodels.core.arrays import NONE, Bools, Floats, Ints
from mecmodels.core.records.instance import Instance

_MOST_LABELS = 40


def draw_cells(
    figure: Figure,
    instance: Instance,
    station: Ints,
    band: Ints,
    stations: str,
    bands: str,
    communicating: Bools | None = None,
) -> None:
    """A map if the instance knows its positions; else the table of who holds which slot.

    `stations` and `bands` are the problem's words for them, in the singular.
    Users who are only `communicating` get a cross.
    """
    axes = figure.subplots()
    station_count, band_count = instance.sizes[f"{stations}s"], instance.sizes[f"{bands}s"]
    sites = _positions(instance, "site", station_count)
    users = _positions(instance, "user", len(station))
    colours = colormaps["tab10" if band_count <= 10 else "turbo"].resampled(max(10, band_count))
    served, local = np.flatnonzero(station != NONE), np.flatnonzero(station == NONE)
    marked = served[:0] if communicating is None else served[communicating[served]]
    if sites is None or users is None:
        axes.scatter(station[served], band[served], s=400, marker="s", c=colours(band[served]), alpha=0.4)
        for user in served:
            axes.annotate(
                f"{user}+" if user in marked else str(user),
                (station[user], band[user]),
                ha="center",
                va="center",
            )
        if len(marked):
            axes.set_title("+ communication user", loc="right", fontsize=9)
        axes.set(xlabel=f"{stations} (each square names its user)", xlim=(-0.5, station_count - 0.5))
        axes.set(ylabel=bands, ylim=(-0.5, band_count - 0.5))
        whole_ticks(axes, x=True, y=True)
        return
    for user in served:
        east, north = np.transpose([users[user], sites[station[user]]])
        axes.plot(east, north, color=colours(band[user]), linewidth=0.8)
    for group, marker, size in ((np.setdiff1d(served, marked), "o", 22), (marked, "P", 80)):
        axes.scatter(
            users[group, 0], users[group, 1], s=size, marker=marker, c=colours(band[group]), zorder=3
        )
    axes.scatter(users[local, 0], users[local, 1], s=18, facecolors="none", edgecolors="grey")
    axes.scatter(sites[:, 0], sites[:, 1], s=110, marker="^", color="black", zorder=4)
    for index, site in enumerate(sites[:_MOST_LABELS]):
        axes.annotate(str(index), site, xytext=(7, 5), textcoords="offset points", fontweight="bold")
    keys = [Line2D([], [], marker="^", color="black", linestyle="", label=stations)]
    if len(local):
        keys.append(
            Line2D([], [], marker="o", color="grey", fillstyle="none", linestyle="", label="local user")
        )
    if len(marked):
        keys.append(
            Line2D([], [], marker="P", markersize=9, color="grey", linestyle="", label="communication user")
        )
    for used in np.unique(band[served])[:24]:
        keys.append(Line2D([], [], marker="o", color=colours(used), label=f"{bands} {used}"))
    figure.legend(handles=keys, loc="outside right center")
    axes.set(xlabel="east (m)", ylabel="north (m)", aspect="equal", adjustable="datalim")


def draw_schedule(
    axes: Axes, order: Ints, upload: Floats, run: Floats, finish: Floats, deadline: Floats, noun: str
) -> None:
    """A Gantt chart with one line for each job that runs."""
    lines = np.arange(len(order))
    axes.barh(lines, upload[order], height=0.3, color="C0", label="upload")
    axes.barh(lines, run[order], left=finish[order] - run[order], height=0.7, color="C1", label="run")
    axes.vlines(deadline[order], lines - 0.45, lines + 0.45, color="black", label="deadline")
    if len(order) <= _MOST_LABELS:
        axes.set_yticks(lines, [f"{noun} {job}" for job in order])
    else:
        axes.set_yticks([])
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
    for axis, wanted in ((axes.xaxis, x), (axes.yaxis, y)):
        if wanted:
            axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _positions(instance: Instance, noun: str, count: int) -> Floats | None:
    if instance.was_given(instance.channel):  # Version 0.1.0 stored invented positions beside such gains.
        return None
    try:
        positions = np.array(instance.meta.get(f"{noun}_positions_m"), dtype=float)
    except (TypeError, ValueError):
        return None
    return positions if positions.shape == (count, 2) and np.isfinite(positions).all() else None
