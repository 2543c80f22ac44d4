"""An array from a text table: a grid of numbers with optional labels, or one row for each entry."""

import csv
import math
import re
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.codecs.delimited import encoding_of
from mecmodels.core.errors import InputError, unknown_name

_NUMBER = re.compile(r"[-+]?((\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|nan|inf)", re.IGNORECASE | re.ASCII)
_COMPLEX = re.compile(r"\(?[-+.\de ]*\d[ij]\)?", re.IGNORECASE)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_USER = re.compile(r"(user|ue|device)s?[ _]?\d+", re.IGNORECASE)


class _Row(NamedTuple):
    line: int
    cells: list[str]


def parse_matrix(content: bytes, column: str | None, field: str, axes: tuple[str, ...]) -> Floats:
    """`column` names the only one to read; a column called `field` does the same."""
    header, rows = _header_and_body(_rows(content))
    if column and column not in header:
        raise unknown_name("column", column, header)
    wanted = header.index(column or field) if (column or field) in header else None
    if index_columns := _index_columns(header, axes):
        return _pivoted(header, rows, index_columns, wanted)
    if wanted is not None:
        return _numbers(rows, [wanted])[:, 0]
    columns = range(1 if _has_row_labels(header, rows) else 0, len(rows[0].cells))
    values = _numbers(rows, list(columns))
    if len(axes) > 1:
        if header and axes[-1] != "devices" and all(_USER.fullmatch(header[c]) for c in columns):
            raise InputError(
                f"its columns are the users, but the axes must be {' × '.join(axes)}; transpose it"
            )
        _require_one_kind(values, columns)
    return values


def _rows(content: bytes) -> list[_Row]:
    lines = enumerate(content.decode(encoding_of(content), errors="replace").splitlines(), start=1)
    kept = [(n, line) for n, line in lines if line.strip(" \t,;\x1a") and line.lstrip()[0] not in "#%"]
    if not kept:
        raise InputError("holds no numbers")
    separator = next((mark for mark in ";\t|," if mark in kept[-1][1].strip()), None)
    rows = []
    for number, line in kept:
        try:
            cells = next(csv.reader([line], delimiter=separator, strict=True)) if separator else line.split()
        except csv.Error as error:
            raise InputError(f"line {number}: {error}") from None
        cells = [cell.strip().replace("\N{MINUS SIGN}", "-") for cell in cells]
        rows.append(_Row(number, cells))
    while all(row.cells[-1] == "" for row in rows if len(row.cells) == len(rows[-1].cells)):
        rows = [
            row._replace(cells=row.cells[: len(rows[-1].cells) - 1]) for row in rows
        ]  # Trailing separators.
    return rows


def _header_and_body(rows: list[_Row]) -> tuple[list[str], list[_Row]]:
    """Rows with no number are titles, and the last of them is the header."""
    start = next((i for i, row in enumerate(rows) if any(map(_looks_numeric, row.cells))), None)
    if start is None:
        raise InputError("holds no numbers")
    if _is_numbered_header(rows[start].cells, rows[start + 1 :]):
        start += 1
    body, width = rows[start:], len(rows[start].cells)
    for row in body:
        if len(row.cells) != width:
            raise InputError(
                f"line {row.line}: has {len(row.cells)} cells, but line {body[0].line} has {width}"
            )
    header = rows[start - 1].cells if start else []
    if len(header) == width - 1 > 1:  # As R writes it, with no cell above the row labels.
        header = ["", *header]
    return header if len(header) == width else [], body


def _is_numbered_header(cells: list[str], body: list[_Row]) -> bool:
    """As pandas writes it: 0, 1, 2 and so on, after a cell for the row labels if there are any."""
    if not body:
        return False
    if not _looks_numeric(cells[0]):
        return _counts(cells[1:]) and (cells[0] == "" or not _all_whole([row.cells[1:] for row in body]))
    return (
        _counts(cells) and (len(cells) > 1 or cells == ["0"]) and not any(_all_whole([r.cells]) for r in body)
    )


def _has_row_labels(header: list[str], rows: list[_Row]) -> bool:
    first = [row.cells[0] for row in rows]
    if len(rows[0].cells) == 1:
        return False
    if (all(first) and not any(map(_looks_numeric, first))) or header[:1] == [""]:
        return True
    return len(rows) > 1 and _counts(first) and not _all_whole([row.cells[1:] for row in rows])


def _index_columns(header: list[str], axes: tuple[str, ...]) -> list[int]:
    """The columns that are named after the leading axes, if there are two or more."""
    names = [re.sub(r"[^a-z]|(id|index)$", "", cell.lower()).removesuffix("s") for cell in header]
    named = [axis.removesuffix("s") for axis in axes if axis.removesuffix("s") in names]
    if len(named) > 1 and named != [axis.removesuffix("s") for axis in axes[: len(named)]]:
        raise InputError(f"needs a column for each of {', '.join(axes)}")
    return [names.index(name) for name in named] if len(named) > 1 else []


def _pivoted(header: list[str], rows: list[_Row], index_columns: list[int], wanted: int | None) -> Floats:
    """Each axis is in the order of its numbers or, if they are names, of their first rows."""
    others = [c for c, name in enumerate(header) if c not in index_columns and name]
    if wanted is None and len(others) != 1:
        raise InputError(
            f"name the column of values as FILE:COLUMN, among {', '.join(header[c] for c in others)}"
        )
    values = _numbers(rows, others if wanted is None else [wanted])[:, 0]
    places = []
    for column in index_columns:
        labels = list(dict.fromkeys(row.cells[column] for row in rows))
        places.append(
            {name: i for i, name in enumerate(sorted(labels, key=int) if _all_whole([labels]) else labels)}
        )
    shape = tuple(map(len, places))
    indices = [
        tuple(place[row.cells[c]] for c, place in zip(index_columns, places, strict=True)) for row in rows
    ]
    if not len(set(indices)) == len(rows) == math.prod(shape):
        raise InputError(
            f"needs one row for each of {' × '.join(map(str, shape))} entries, but its {len(rows)} rows "
            f"give {len(set(indices))}"
        )
    array = np.empty(shape)
    array[tuple(np.transpose(indices))] = values
    return array


def _numbers(rows: list[_Row], columns: list[int]) -> Floats:
    return np.array([[_number(row, column) for column in columns] for row in rows])


def _number(row: _Row, column: int) -> float:
    cell = row.cells[column]
    if _NUMBER.fullmatch(cell) and not _THOUSANDS.fullmatch(cell):
        return float(cell.replace(",", "."))
    where = f"line {row.line}, column {column + 1}"
    if _COMPLEX.fullmatch(cell):
        raise InputError(f"{where}: is complex; give abs(h).^2")
    raise InputError(f"{where}: must be a number with no thousands separator, not {cell!r:.40}")


def _require_one_kind(values: Floats, columns: range) -> None:
    """Identifiers, positions and the halves of a split decimal comma are large beside gains."""
    largest = np.abs(values).max(axis=0)
    if (largest >= 1).any() and ((largest > 0) & (largest < 1e-4)).any():
        raise InputError(
            f"column {columns[int((largest >= 1).argmax())] + 1}: holds another kind of number than the others; "
            "remove it, or name the columns of indices after the axes"
        )


def _looks_numeric(cell: str) -> bool:
    return bool(
        _NUMBER.fullmatch(cell)
        or _COMPLEX.fullmatch(cell)
        or re.fullmatch(r"[-+.,]?\d[\d.,e+ -]*\w{0,3}", cell)
    )


def _counts(cells: list[str]) -> bool:
    """Whether they count up from 0 or from 1."""
    return any(cells == [str(first + i) for i in range(len(cells))] for first in (0, 1)) and bool(cells)


def _all_whole(rows: list[list[str]]) -> bool:
    return all(cell.isascii() and cell.isdigit() for cells in rows for cell in cells)
