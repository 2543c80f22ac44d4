"""The sheets of an .xlsx workbook, as rows of text."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from mecmodels.core.errors import InputError
from mecmodels.core.runtime.threads import loading
from mecmodels.io.codecs.delimited import Row

_MOST_ROWS, _MOST_COLUMNS = 2**20, 2**14  # As in Excel.
_MOST_CELLS = 100_000_000
_FREE_ELEMENTS, _ELEMENTS_PER_BYTE = 200_000, 4  # A very repetitive real table has about 0.7.
_TOO_EMPTY = "has too many empty or repeated cells; copy the table to a new workbook, or save it as CSV"


@dataclass
class Concealed:
    """What a sheet holds but does not show, counted from 1."""

    rows: set[int] = field(default_factory=set)
    columns: list[range] = field(default_factory=list)


def worksheets(content: bytes, stored_bytes: int) -> list[tuple[Any, Concealed]]:
    """A formula gives the value that was saved with it. `stored_bytes` is the size of the user's file."""
    with loading():
        import openpyxl

    # openpyxl warns of the styles and extensions that it drops, and none of them holds a value.
    warnings.filterwarnings("ignore", module="openpyxl")
    with _reading():
        concealed = _Survey(_FREE_ELEMENTS + _ELEMENTS_PER_BYTE * stored_bytes).of(content)
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        return [(sheet, concealed[sheet._worksheet_path]) for sheet in book.worksheets]


def worksheet_rows(sheet: Any) -> Iterator[Row]:
    """Those that are not empty."""
    # Some programs state too small a size, at which reading would stop.
    sheet.reset_dimensions()
    count = 0
    with _reading():
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            if (count := count + len(values)) > _MOST_CELLS:
                raise InputError(_TOO_EMPTY)
            if values.count(None) < len(values):
                cells = ["" if value is None else str(value) for value in values]
                if any(map(str.strip, cells)):
                    yield line, cells


class _Survey:
    """A pass in constant memory, since openpyxl builds whatever it meets, and does not say what is hidden."""

    def __init__(self, most_elements: int) -> None:
        self._elements_left = most_elements
        self._concealed, self._row, self._cells = Concealed(), 0, 0

    def of(self, content: bytes) -> dict[str, Concealed]:
        found = {}
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for name in archive.namelist():
                found[name] = self._concealed = Concealed()
                self._row = self._cells = 0
                parser = expat.ParserCreate()
                parser.StartElementHandler = self._see
                # Pictures are no XML, and openpyxl reports the damage in any part that it needs.
                with archive.open(name) as part, suppress(expat.ExpatError):
                    while piece := part.read(2**20):
                        parser.Parse(piece)
        return found

    def _see(self, name: str, attributes: dict[str, str]) -> None:
        self._elements_left -= 1
        tag = name.rpartition(":")[2]
        if tag == "c" and self._row:
            self._cells += 1
        elif tag == "row":
            self._row, self._cells = int(float(attributes.get("r", self._row + 1))), 0
            if _is_hidden(attributes, "ht"):
                self._concealed.rows.add(self._row)
        elif tag == "col" and _is_hidden(attributes, "width"):
            self._concealed.columns.append(range(int(attributes["min"]), int(attributes["max"]) + 1))
        if self._elements_left < 0 or self._row > _MOST_ROWS or self._cells > _MOST_COLUMNS:
            raise InputError(_TOO_EMPTY)


def _is_hidden(attributes: dict[str, str], size: str) -> bool:
    return attributes.get("hidden") in ("1", "true") or attributes.get(size) == "0"


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets its parsers' errors through, of every type.
        raise InputError(f"not a readable workbook ({error!r:.80}); save it again, or as CSV") from None
