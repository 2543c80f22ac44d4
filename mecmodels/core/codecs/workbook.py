"""The sheets of an .xlsx workbook, as rows of text."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from mecmodels.core.codecs.delimited import Row
from mecmodels.core.errors import InputError


def worksheets(content: bytes) -> list[Any]:
    """A formula gives the value that was saved with it."""
    import openpyxl

    # openpyxl warns of the styles and extensions that it drops, and none of them holds a value.
    warnings.filterwarnings("ignore", module="openpyxl")
    with _reading():
        return list(openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets)


def worksheet_rows(sheet: Any) -> Iterator[Row]:
    """Those that are not empty."""
    # Some programs state too small a size, at which reading would stop.
    sheet.reset_dimensions()
    with _reading():
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            cells = ["" if value is None else str(value) for value in values]
            if any(map(str.strip, cells)):
                yield line, cells


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # openpyxl lets its parsers' errors through, of every type.
        raise InputError(f"not a readable workbook ({error!r:.80}); save it again, or as CSV") from None
