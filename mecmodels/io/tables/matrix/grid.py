"""A table laid out like the array. Labels are left out, and whatever else is not of the array is refused."""

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.errors import InputError
from mecmodels.io.tables.matrix.entries import names_axis
from mecmodels.io.tables.matrix.table import Table, all_whole, in_equal_steps, looks_numeric
from mecmodels.io.tables.sites.words import words_of

_LABELS = {"id", "index", "idx", "no", "name", "unnamed", "imsi", "rnti"}
_SUMMARIES = {"mean", "average", "avg", "median", "sum", "total", "min", "max", "std"}
_PLACES = {"distance", "dist", "x", "y", "lat", "lon", "latitude", "longitude"}
_FAR_APART = 1e4


def grid_of(table: Table, axes: tuple[str, ...]) -> Floats:
    labels = 0
    while labels + 1 < table.width and _holds_labels(table, labels, axes[0]):
        labels += 1
    columns = range(labels, table.width)
    for row in table.rows:
        if _SUMMARIES & set(words_of(" ".join(row.cells[:labels]))):
            raise InputError(f"line {row.line}: is a summary of the others; remove it")
    if len(axes) == 1:
        return table.numbers(columns)
    _require_upright(table, columns, axes)
    values = table.numbers(columns)
    advice = f"remove it, or give one row for each entry, under columns named {', '.join(axes)}"
    for place, column in enumerate(columns):
        if table.words(column) & (_SUMMARIES | _PLACES) or _is_foreign(table.column(column), values, place):
            raise InputError(f"column {column + 1}: holds another kind of number than the others; {advice}")
    for place, row in enumerate(table.rows):
        if _is_foreign(row.cells[labels:], values.T, place):
            raise InputError(f"line {row.line}: holds another kind of number than the others; remove it")
    return values


def _holds_labels(table: Table, column: int, axis: str) -> bool:
    cells = table.column(column)
    if all(cells) and not any(map(looks_numeric, cells)):
        return True
    if table.header and not any(char.isdigit() for char in table.header[column].removeprefix("Unnamed: 0")):
        title = table.header[column]
        if not title or table.words(column) & _LABELS or names_axis(title, axis):
            return len(set(cells)) == len(cells)
    rest = (cell for row in table.rows for cell in row.cells[column + 1 :])
    return in_equal_steps(cells) and float(cells[0].replace(",", ".")) in (0, 1) and not all_whole(rest)


def _require_upright(table: Table, columns: range, axes: tuple[str, ...]) -> None:
    if not table.header:
        return
    rows_are_later = any(names_axis(table.header[0], axis) for axis in axes[1:]) and table.header[0].isalpha()
    if rows_are_later or all(names_axis(table.header[column], axes[0]) for column in columns):
        raise InputError(
            f"its columns are the {axes[0]}, but the axes must be {' × '.join(axes)}; transpose it"
        )


def _is_foreign(cells: list[str], values: Floats, place: int) -> bool:
    """Whether the column `place` looks like indices or identifiers beside the rest of `values`."""
    own, sample = values[:, place], np.delete(values[:50], place, axis=1)
    if not own.any() or not (rest := np.abs(sample[sample != 0])).size:
        return False
    if np.abs(own).max() >= 1 and rest.min() < 1 / _FAR_APART and np.median(rest) < 1:
        return True
    ordered = len(own) > 3 and ((np.diff(own) >= 0).all() or 2 * len(set(own)) <= len(own))
    return bool(all_whole(cells) and ordered and (rest % 1).any())
