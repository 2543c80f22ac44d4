"""A text table's cells, parted into a header and rows."""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.errors import InputError
from mecmodels.io.codecs.delimited import encoding_of
from mecmodels.io.tables.header import header_of
from mecmodels.io.tables.sites.words import words_of

_NUMBER = re.compile(r"[-+]?((\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|nan|inf)", re.IGNORECASE | re.ASCII)
_COMPLEX = re.compile(r"\(?[-+.\de ]*\d[ij]\)?", re.IGNORECASE)
_NUMBER_WITH_UNIT = re.compile(r"[-+.,]?\d[\d.,e+ -]*\w{0,3}")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Table(NamedTuple):
    header: list[str]
    """Empty if there is none."""
    rows: list[Row]

    @classmethod
    def of(cls, content: bytes) -> "Table":
        """Rows with no number are titles, and the last of them is the header, unless one of numbers follows."""
        rows = _rows(content)
        found = header_of(
            [row.cells for row in rows],
            as_header=lambda place: rows[place].cells,
            is_data=lambda _, cells: any(map(looks_numeric, cells)),
        )
        if found is None or (start := found.start) == len(rows):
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
        return cls(header if len(header) == width else [], body)

    @property
    def width(self) -> int:
        return len(self.rows[0].cells)

    def column(self, index: int) -> list[str]:
        return [row.cells[index] for row in self.rows]

    def words(self, column: int) -> set[str]:
        return set(words_of(self.header[column])) if self.header else set()

    def numbers(self, columns: Sequence[int]) -> Floats:
        for column in columns:
            if self.words(column) & {"db", "dbm"} or (self.header and "dB" in self.header[column]):
                raise InputError(f"{self.header[column]!r:.40}: is in dB; give linear values, 10^(dB/10)")
        return np.array([[_number(row, column) for column in columns] for row in self.rows])


def looks_numeric(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in (_NUMBER, _COMPLEX, _NUMBER_WITH_UNIT))


def all_whole(cells: Iterable[str]) -> bool:
    """As they are written: with no point and no exponent."""
    return all(cell.isascii() and cell.isdigit() and len(cell) < 20 for cell in cells)


def in_equal_steps(cells: Sequence[str]) -> bool:
    """As indices and frequencies are, and measurements are not. Two values must be 0 and 1, or 1 and 2."""
    if len(cells) < 3:
        return list(cells) in (["0", "1"], ["1", "2"])
    if not all(map(_NUMBER.fullmatch, cells)):
        return False
    values = np.array([float(cell.replace(",", ".")) for cell in cells])
    with np.errstate(invalid="ignore"):
        steps = np.diff(values)
    return bool(values[-1] >= 1 and steps[0] > 0 and np.allclose(steps, steps[0], rtol=1e-9, atol=0))


def _rows(content: bytes) -> list[Row]:
    lines: list[tuple[int, str]] = []
    comment = None
    for number, line in enumerate(
        content.decode(encoding_of(content), errors="replace").splitlines(), start=1
    ):
        if line.lstrip().startswith(("#", "%")):
            comment = number if lines and any(char.isdigit() for char in lines[-1][1]) else None
        elif line.strip(" \t,;\x1a"):
            if comment:
                raise InputError(
                    f"line {comment}: a comment parts the rows into blocks; save a third axis as .npy, "
                    "or with one row for each entry"
                )
            lines.append((number, line))
    if not lines:
        raise InputError("holds no numbers")
    separator = next((mark for mark in ";\t|," if mark in lines[-1][1].strip()), None)
    rows = []
    for number, line in lines:
        try:
            cells = next(csv.reader([line], delimiter=separator, strict=True)) if separator else line.split()
        except csv.Error as error:
            raise InputError(f"line {number}: {error}") from None
        rows.append(Row(number, [cell.strip().replace("\N{MINUS SIGN}", "-") for cell in cells]))
    while (width := len(rows[-1].cells)) > 1 and not any(any(row.cells[width - 1 :]) for row in rows):
        rows = [row._replace(cells=row.cells[: width - 1]) for row in rows]  # Trailing separators.
    return rows


def _is_numbered_header(cells: list[str], body: list[Row]) -> bool:
    """Whether the first row with numbers names the columns, as pandas does with 0, 1, 2."""
    if not body:
        return False
    if cells[0] == "" or (not looks_numeric(cells[0]) and all(looks_numeric(row.cells[0]) for row in body)):
        return cells[0] == "" or all_whole(cells[-1:])
    first = 0 if looks_numeric(cells[0]) else 1
    is_a_count = in_equal_steps(cells[first:]) or cells == ["0"]
    return is_a_count and not all(all_whole(row.cells[first:]) for row in body)


def _number(row: Row, column: int) -> float:
    cell = row.cells[column]
    if _NUMBER.fullmatch(cell) and not _THOUSANDS.fullmatch(cell):
        return float(cell.replace(",", "."))
    where = f"line {row.line}, column {column + 1}"
    if _COMPLEX.fullmatch(cell):
        raise InputError(f"{where}: is complex; give abs(h).^2")
    raise InputError(f"{where}: must be a number with no thousands separator, not {cell!r:.40}")
