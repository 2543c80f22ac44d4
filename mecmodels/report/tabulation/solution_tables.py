"""A solution as tables that a person can read."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mecmodels.core.records.instance import Instance
from mecmodels.core.records.result import Result
from mecmodels.core.wording.text import printable
from mecmodels.report.tabulation.text import text_table

_MOST_LINES = 200
_MOST_PER_CELL = 8


def solution_tables(instance: Instance, result: Result) -> str:
    """A line for each single number and list, and a table for each axis. The users' table shows their metrics too."""
    assert result.solution is not None
    values, specs = result.solution.to_dict(), result.solution.array_fields()
    single = {name: values[name] for name, spec in specs.items() if not spec.axes}
    single |= {name: value for name, value in result.metrics.items() if np.ndim(value) == 0}
    blocks = ["\n".join(f"{name}: {_shown(value)}" for name, value in single.items())]
    for place, (axis, length) in enumerate(instance.sizes.items()):
        columns = {name: values[name] for name, spec in specs.items() if spec.axes[:1] == (axis,)}
        if place == 0:
            columns |= {
                name: value.tolist() for name, value in result.metrics.items() if np.shape(value) == (length,)
            }
        if wide := [name for name, column in columns.items() if np.size(column[0]) > _MOST_PER_CELL]:
            columns = {name: column for name, column in columns.items() if name not in wide}
            blocks.append(f"Too wide to show, but in --json: {', '.join(wide)}")
        if columns:
            lines = [
                [str(i), *(_shown(column[i]) for column in columns.values())]
                for i in range(min(length, _MOST_LINES))
            ]
            table = text_table([axis.removesuffix("s"), *columns], lines, numeric_from=0)
            if length > _MOST_LINES:
                table += f"\n... and {length - _MOST_LINES} more; --json prints them all"
            blocks.append(table)
    blocks.append(variable_lines(result.variables))
    return "\n\n".join(filter(None, blocks))


def variable_lines(variables: Mapping[str, Any]) -> str:
    """An extension's own variables, with a semicolon between the rows of a matrix."""
    return "\n".join(_variable(name, value) for name, value in variables.items())


def _variable(name: str, value: Any) -> str:
    if np.size(value) > _MOST_LINES or np.ndim(value) > 2:
        return f"Too large to show, but in --json: {printable(name)}"
    rows = np.atleast_2d(value).tolist() if np.ndim(value) else [value]
    return f"{printable(name)}: {'; '.join(map(_shown, rows))}"


def _shown(value: Any) -> str:
    if isinstance(value, list):
        cells = [f"{cell:.2g}" if isinstance(cell, float) else _shown(cell) for cell in value[:_MOST_LINES]]
        if len(value) > _MOST_LINES:
            cells.append("...")
        return " ".join(cells) or "none"
    if value is None:
        return "-"
    return str(int(value)) if isinstance(value, int) else f"{float(value):.5g}"
