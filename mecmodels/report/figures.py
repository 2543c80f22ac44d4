"""A study's figures, as functions of the rows of one problem."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter, PercentFormatter

from mecmodels.core.result import Row, Status
from mecmodels.core.text import printable
from mecmodels.harness.summary import grouped, mean_with_interval, measured
from mecmodels.report.style import styled

_CLOSE = 0.01
_MOST_PANELS = 6
_LONGEST_LABEL = 32


class Chart(NamedTuple):
    name: str
    caption: str
    figure: Figure


def charts_of(rows: Sequence[Row], metrics: list[str]) -> list[Chart]:
    rows = [row for row in rows if row.status is not Status.SKIPPED and row.best is not None]
    if not rows:
        return []
    looks = {
        method: {"color": f"C{i % 10}", "linestyle": ["-", "--", "-.", ":"][i % 4], "label": _label(method)}
        for i, method in enumerate(grouped(rows, lambda row: row.method))
    }
    with styled():
        charts = [_distribution(rows, looks), _by_size(rows, looks), _profile(rows, looks)]
        return [*_sweeps(rows, looks, metrics), *charts]


def _distribution(rows: list[Row], looks: dict[str, Any]) -> Chart:
    axes = _axes("gap to the best solution", "share of instances within this gap")
    widest = max(1e-2, *(row.gap_to_best or 0 for row in rows)) * 1.3
    for method, own in grouped(rows, lambda row: row.method).items():
        _steps(
            axes,
            [max(row.gap_to_best, 0) for row in own if row.gap_to_best is not None],
            len(own),
            0,
            widest,
            looks[method],
        )
    axes.set_xscale("symlog", linthresh=1e-4, linscale=0.5)
    axes.set_xlim(0, widest)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda gap, _: f"{100 * gap:g}%"))
    return _chart(
        "gaps", "Gap distributions. A curve ends below 100% if the method found no solution on some.", axes
    )


def _by_size(rows: list[Row], looks: dict[str, Any]) -> Chart:
    axes = _axes("users, jobs or devices", "mean gap to the best solution")
    _curves(axes, rows, looks, lambda row: row.users, lambda row: row.gap_to_best)
    _as_gaps(axes)
    if max(row.users for row in rows) > 30 * min(row.users for row in rows):
        _logarithmic(axes)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return _chart("size", "Gap against size, with the 95% interval of each mean.", axes)


def _profile(rows: list[Row], looks: dict[str, Any]) -> Chart:
    axes = _axes("time, as a multiple of the fastest method's", f"share of instances solved to {_CLOSE:.0%}")
    ratios: dict[str, list[float]] = {method: [] for method in looks}
    instances = grouped(rows, lambda row: (row.instance, row.checksum))
    for own in instances.values():
        times = {
            r.method: max(r.seconds, 1e-4)
            for r in own
            if r.gap_to_best is not None and r.gap_to_best <= _CLOSE
        }
        for method, seconds in times.items():
            ratios[method].append(seconds / min(times.values()))
    slowest = 1.3 * max([10, *(ratio for own in ratios.values() for ratio in own)])
    for method, own_ratios in ratios.items():
        _steps(axes, own_ratios, len(instances), 1, slowest, looks[method])
    _logarithmic(axes)
    return _chart(
        "profile", f"Performance profiles: a run counts if it ends within {_CLOSE:.0%} of the best.", axes
    )


def _sweeps(rows: list[Row], looks: dict[str, Any], metrics: list[str]) -> Iterator[Chart]:
    """The first swept key runs along the axis; each combination of the others gets its own figures."""
    if not rows[0].parameters:
        return
    key, *others = rows[0].parameters
    panels = grouped(rows, lambda row: ", ".join(f"{name}={row.parameters[name]}" for name in others))
    numeric = all(type(value := row.parameters[key]) in (int, float) and math.isfinite(value) for row in rows)

    def position(row: Row) -> Any:
        return row.parameters[key] if numeric else _label(str(row.parameters[key]))

    for number, (label, own) in enumerate(list(panels.items())[:_MOST_PANELS], start=1):
        for figure, name in enumerate([*metrics, "gap"], start=1):
            axes = _axes(_label(key), f"mean {_label(name)}")
            _curves(axes, own, looks, position, partial(measured, metric=name))
            if name == "gap":
                _as_gaps(axes)
            if numeric and 0 < 50 * min(map(position, own)) < max(map(position, own)):
                _logarithmic(axes)
            caption = f"Mean {name} against {key}{f' at {label}' * bool(label)}, with 95% intervals."
            yield _chart(f"sweep-{number}-{figure}", caption, axes)


def _curves(
    axes: Axes,
    rows: list[Row],
    looks: dict[str, Any],
    x: Callable[[Row], Any],
    y: Callable[[Row], float | None],
) -> None:
    for method, own in grouped(rows, lambda row: row.method).items():
        points = grouped(own, x)
        places = list(points) if isinstance(x(own[0]), str) else sorted(points)
        means = [
            mean_with_interval([v for row in points[place] if (v := y(row)) is not None]) for place in places
        ]
        mean, low, high = np.array(means, dtype=float).T
        axes.plot(places, mean, marker="o", markersize=3, **looks[method])
        axes.vlines(places, low, high, color=looks[method]["color"], alpha=0.35)


def _steps(axes: Axes, values: list[float], total: int, start: float, end: float, look: Any) -> None:
    ordered = np.sort(values)
    places = np.unique([start, *ordered[:: math.ceil(len(ordered) / 500) or 1], *ordered[-1:], end])
    axes.step(places, np.searchsorted(ordered, places, side="right") / total, where="post", **look)
    axes.set_ylim(-0.02, 1.02)
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _as_gaps(axes: Axes) -> None:
    """Logarithmic above 1%, so that one bad method does not flatten the others."""
    highest = max([0, *(value for line in axes.lines for value in np.nan_to_num(line.get_ydata()))])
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


def _chart(name: str, caption: str, axes: Axes) -> Chart:
    figure, labels = axes.get_figure(root=True), [str(line.get_label()) for line in axes.lines]
    assert figure is not None
    figure.legend(
        list(axes.lines), labels, loc="outside lower center", ncols=max(1, 56 // (8 + max(map(len, labels))))
    )
    return Chart(name, caption, figure)


def _label(text: str) -> str:
    """A long name is usually a path, which ends in what matters."""
    text = printable(text)
    return text if len(text) <= _LONGEST_LABEL else f"…{text[1 - _LONGEST_LABEL :]}"
