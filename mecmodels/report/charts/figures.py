"""A study's figures, as functions of the rows of one section. Each says how many runs it rests on."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter, PercentFormatter

from mecmodels.core.records.result import Row, Status
from mecmodels.core.wording.text import printable
from mecmodels.plotting.style import styled
from mecmodels.report.analysis.statistics import mean_with_interval
from mecmodels.report.charts.traces import gaps_over_time
from mecmodels.report.rows import (
    by_method,
    finished,
    gap_of,
    grouped,
    instance_means,
    instance_of,
    measured,
    run_count,
    samples,
    spelled,
    timed_out,
)
from mecmodels.report.tabulation.notes import loose_tolerance

_CLOSE = 0.01
_MOST_PANELS = 6
_MOST_COUNTS = 10
_LONGEST_LABEL = 32

Looks = dict[str, dict[str, Any]]
"""Each method's colour and line style."""


class Chart(NamedTuple):
    name: str
    caption: str
    figure: Figure


def charts_of(rows: Sequence[Row], metrics: Sequence[str]) -> list[Chart]:
    rows = [row for row in rows if row.best_status is not Status.INFEASIBLE]
    if not run_count(rows, gap_of):
        return []
    looks = {
        method: {"color": f"C{i % 10}", "linestyle": ["-", "--", "-.", ":"][i % 4]}
        for i, method in enumerate(_by_method(rows))
    }
    with styled():
        if rows[0].parameters:
            charts = [*_sweeps(rows, looks, metrics), _distribution(rows, looks), _profile(rows, looks)]
        else:
            charts = [_distribution(rows, looks), _by_size(rows, looks), _profile(rows, looks)]
        if traced := [row for row in finished(rows) if row.trace]:
            charts.append(Chart("traces", *gaps_over_time(traced)))
        return charts


def _distribution(rows: list[Row], looks: Looks) -> Chart:
    axes = _axes("gap to the best solution", "share of runs within this gap")
    widest = 1.3 * max(1e-2, *(row.gap_to_best or 0 for row in finished(rows)))
    for method, own in _by_method(rows).items():
        gaps = [max(row.gap_to_best, 0) for row in own if row.gap_to_best is not None]
        _steps(axes, gaps, _instance_count(rows) * own[0].repeats, 0, widest, looks[method])
    axes.set_xscale("symlog", linthresh=1e-4, linscale=0.5)
    axes.set_xlim(0, widest)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda gap, _: f"{100 * gap:g}%"))
    caption = "Gap distributions. A curve ends below 100% if the method has no solution on some instances."
    return _chart("gaps", caption, axes, rows, looks)


def _by_size(rows: list[Row], looks: Looks) -> Chart:
    axes = _axes("users, jobs or devices", "mean gap to the best solution")
    counts = _curves(axes, rows, looks, lambda row: row.users, "gap")
    _as_gaps(axes)
    if max(row.users for row in rows) > 30 * min(row.users for row in rows):
        _logarithmic(axes)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return _chart(
        "size",
        "Gap against size, with 95% intervals where one size has enough instances.",
        axes,
        rows,
        looks,
        counts,
    )


def _profile(rows: list[Row], looks: Looks) -> Chart:
    axes = _axes("time, as a multiple of the fastest method's", f"share of runs solved to {_CLOSE:.0%}")
    timed = {method: own for method, own in _by_method(rows).items() if own[0].seconds is not None}
    ratios: dict[str, list[float]] = {method: [] for method in timed}
    for own in grouped(finished(rows), instance_of).values():
        times = [
            (row.method, max(row.seconds, 1e-4))
            for row in own
            if row.seconds is not None and row.gap_to_best is not None and row.gap_to_best <= _CLOSE
        ]
        fastest = min((seconds for _, seconds in times), default=1)
        for method, seconds in times:
            ratios[method].append(seconds / fastest)
    slowest = 1.3 * max([10, *(ratio for own in ratios.values() for ratio in own)])
    for method, own_ratios in ratios.items():
        _steps(axes, own_ratios, _instance_count(rows) * timed[method][0].repeats, 1, slowest, looks[method])
    _logarithmic(axes)
    caption = f"Performance profiles: a run counts if it ends within {_CLOSE:.0%} of the best."
    return _chart("profile", caption, axes, rows, {method: looks[method] for method in timed})


def _sweeps(rows: list[Row], looks: Looks, metrics: Sequence[str]) -> Iterator[Chart]:
    """The first swept key runs along the axis; each combination of the others gets its own figures."""
    key, *others = rows[0].parameters
    panels = grouped(rows, lambda row: ", ".join(f"{name}={row.parameters[name]}" for name in others))
    numeric = all(type(value := row.parameters[key]) in (int, float) and math.isfinite(value) for row in rows)

    def position(row: Row) -> Any:
        return row.parameters[key] if numeric else printable(spelled(row.parameters[key]))

    for number, (label, own) in enumerate(list(panels.items())[:_MOST_PANELS], start=1):
        for figure, name in enumerate(dict.fromkeys([*metrics, "gap"]), start=1):
            axes = _axes(_label(key), f"mean {_label(name)}")
            counts = _curves(axes, own, looks, position, name)
            if name == "gap":
                _as_gaps(axes)
            if not numeric:
                places = list(grouped(own, position))
                axes.set_xticks(places, map(_label, places))
            elif 0 < 50 * min(map(position, own)) < max(map(position, own)):
                _logarithmic(axes)
            where = f" at {label}" if label else ""
            caption = (
                f"Mean {name} against {key}{where}, with 95% intervals where there are enough instances."
            )
            yield _chart(f"sweep-{number}-{figure}", caption, axes, own, looks, counts)


def _curves(
    axes: Axes, rows: list[Row], looks: Looks, position: Callable[[Row], Any], metric: str
) -> list[int]:
    """Draw each method's means, and return the number of instances at each place.

    A mean over only some of a place's instances cannot be set against the others, so it stands apart: hollow,
    off its curve, and with its count. A cross marks a mean that includes runs which timed out.
    """
    at_place, measure = grouped(rows, position), partial(measured, metric=metric)
    places = list(at_place) if isinstance(position(rows[0]), str) else sorted(at_place)
    counts = [_instance_count(at_place[place]) for place in places]
    for method, own in _by_method(rows).items():
        colour, own_at, curve = looks[method]["color"], grouped(own, position), []
        for place, count in zip(places, counts, strict=True):
            here = own_at.get(place, [])
            values = list(instance_means(here, measure).values())
            runs, planned = run_count(here, measure), count * own[0].repeats
            mean, low, high = np.array(mean_with_interval(values), dtype=float)
            curve.append(mean if runs == planned else math.nan)
            if len(samples(at_place[place])) == 1:
                axes.vlines([place], low, high, color=colour, alpha=0.35)
            if 0 < runs < planned:
                axes.plot([place], [mean], marker="o", fillstyle="none", color=colour)
                look = {"xytext": (5, 3), "textcoords": "offset points", "fontsize": 7, "color": colour}
                axes.annotate(f"{runs}/{planned}", (place, mean), **look)
            if values and timed_out(here):
                axes.plot([place], [mean], marker="x", markersize=8, color=colour)
        axes.plot(places, curve, marker="o", markersize=3, **looks[method])
    return counts


def _by_method(rows: list[Row]) -> dict[str, list[Row]]:
    return by_method(finished(rows))


def _instance_count(rows: list[Row]) -> int:
    return len(set(map(instance_of, rows)))


def _steps(axes: Axes, values: list[float], total: int, start: float, end: float, look: Any) -> None:
    ordered = np.sort(values)
    places = np.unique([start, *ordered[:: math.ceil(len(ordered) / 500) or 1], *ordered[-1:], end])
    axes.step(places, np.searchsorted(ordered, places, side="right") / total, where="post", **look)
    axes.set_ylim(-0.02, 1.02)
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _as_gaps(axes: Axes) -> None:
    """Logarithmic above 1%, so that one bad method does not flatten the others."""
    highest = max(0.0, float(np.nan_to_num(axes.dataLim.ymax)))  # The intervals count too.
    if highest > 0.3:
        axes.set_yscale("symlog", linthresh=0.01)
    axes.set_ylim(-1e-3 * min(1, 3 * highest + 1e-3), 1.5 * highest + 1e-5)
    axes.yaxis.set_major_formatter(
        FuncFormatter(lambda gap, _: f"{100 * gap:.3g}%" if gap < 5 else f"{100 * gap:.0f}%")
    )


def _logarithmic(axes: Axes) -> None:
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())


def _axes(x_label: str, y_label: str) -> Axes:
    axes = Figure(figsize=(4.6, 3.6)).subplots()
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.2)
    return axes


def _chart(
    name: str, caption: str, axes: Axes, rows: list[Row], looks: Looks, counts: Sequence[int] = ()
) -> Chart:
    """Add the legend and the counts. `counts` are the instances at each place, if the figure has places."""
    figure, total = axes.get_figure(root=True), _instance_count(rows)
    assert figure is not None
    axes.set_title(_basis(rows, counts or [total], by_place=bool(counts)), fontsize=8, loc="left")
    keys, labels = [], []
    for method, own in _by_method(rows).items():
        if method not in looks:
            continue
        solved, planned = run_count(own, lambda row: row.objective), total * own[0].repeats
        remarks = [f"{solved}/{planned} solved"] if solved < planned else []
        if timed_out(own):
            remarks.append(f"{timed_out(own)} timed out{' ×' if counts else ''}")
        keys.append(Line2D([], [], **looks[method]))
        labels.append(f"{_label(method)} ({', '.join(remarks)})" if remarks else _label(method))
    if labels:
        figure.legend(
            keys, labels, loc="outside lower center", ncols=max(1, 56 // (8 + max(map(len, labels))))
        )
    return Chart(name, caption, figure)


def _basis(rows: list[Row], counts: Sequence[int], by_place: bool) -> str:
    if len(set(counts)) == 1:
        text = f"n = {counts[0]} {'at each point' if by_place else 'instances'}"
    elif len(counts) <= _MOST_COUNTS:
        text = f"n = {', '.join(map(str, counts))}, from the left"
    else:
        text = f"n = {min(counts)} to {max(counts)} at each point"
    if (repeats := max(row.repeats for row in rows)) > 1:
        text += f"; {repeats} repeats"
    if unproved := _instance_count([row for row in rows if not row.best_status.proved]):
        text += f"; {unproved} not proved"
    if loose := loose_tolerance(rows):
        text += f"; proofs only to {loose}"
    return text


def _label(text: str) -> str:
    """A long name is usually a path, which ends in what matters."""
    text = printable(text)
    return text if len(text) <= _LONGEST_LABEL else f"…{text[1 - _LONGEST_LABEL :]}"
