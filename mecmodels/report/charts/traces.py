"""Figures of how solutions and bounds moved during a search."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from mecmodels.core.arrays import Floats
from mecmodels.core.records.result import Result
from mecmodels.core.wording.text import printable

_MOST_RUNS = 8
_LONGEST_LABEL = 40
_LINEAR_BELOW = 1e-5


def draw_trace(figure: Figure, result: Result) -> None:
    values, gaps = figure.subplots(2, sharex=True)
    _draw(values, result, "objective", label="best solution")
    _draw(values, result, "bound", label="bound", linestyle="--")
    values.set(ylabel=f"objective ({result.sense})")
    values.grid(alpha=0.2)
    values.legend()
    _draw(gaps, result, "gap", color="C2")
    _as_gaps_over_time(gaps)


def gaps_over_time(results: Sequence[Result]) -> tuple[str, Figure]:
    """A caption and a figure, of the longest of these runs."""
    longest = sorted(results, key=lambda result: -(result.seconds or 0))[:_MOST_RUNS]
    figure = Figure(figsize=(4.6, 3.6))
    axes = figure.subplots()
    lines = [_draw(axes, result, "gap") for result in longest]
    _as_gaps_over_time(axes)
    axes.set_title(f"n = {len(longest)} of {len(results)} runs with a trace", fontsize=8, loc="left")
    labels = [printable(result.instance or result.checksum[:12])[-_LONGEST_LABEL:] for result in longest]
    figure.legend(lines, labels, loc="outside lower center", ncols=2, fontsize=6)
    return "Gap to the bound against time, in the longest runs of exact. A dot marks each run's end.", figure


def _draw(axes: Axes, result: Result, column: str, **look: Any) -> Any:
    """A value holds until the next sample."""
    values: Floats = np.array(result.trace[column], dtype=float)
    seconds: Floats = np.array(result.trace["seconds"], dtype=float)
    (line,) = axes.step(seconds, values, where="post", marker="o", markersize=3, markevery=[-1], **look)
    return line


def _as_gaps_over_time(axes: Axes) -> None:
    axes.set(xlabel="seconds", ylabel="gap to the bound")
    axes.set_yscale("symlog", linthresh=_LINEAR_BELOW, linscale=0.5)
    axes.set_xlim(left=0)
    axes.set_ylim(-0.1 * _LINEAR_BELOW, 2 * max(_LINEAR_BELOW, np.nan_to_num(axes.dataLim.ymax)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda gap, _: f"{100 * gap:g}%"))
    axes.grid(alpha=0.2)
