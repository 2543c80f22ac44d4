"""The tables in a file, however it is packed."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from mecmodels.core.codecs.archives import decompressed, zipped_names, zipped_tables
from mecmodels.core.codecs.delimited import SEPARATORS, Row, delimited_rows, encoding_of
from mecmodels.core.codecs.workbook import worksheet_rows, worksheets
from mecmodels.core.errors import InputError


class Sheet(NamedTuple):
    """A sheet of a workbook, a member of a zip file, or a text file, which has no name."""

    name: str
    readings: dict[str, Callable[[], Iterator[Row]]]
    """Its rows, for each separator that it could have. That of a workbook is empty."""
    hidden: bool = False


def sheets_in(content: bytes) -> list[Sheet]:
    content = decompressed(content)
    names = zipped_names(content)
    if not names or _is_office(names):
        return _sheets(content, "")
    return [sheet for name, member in zipped_tables(content) for sheet in _sheets(decompressed(member), name)]


def _is_office(names: list[str]) -> bool:
    return "[Content_Types].xml" in names or "content.xml" in names


def _sheets(content: bytes, name: str) -> list[Sheet]:
    names = zipped_names(content)
    if content.startswith(b"\xd0\xcf\x11\xe0") or "content.xml" in names:
        raise InputError(
            "this is an .xls or .ods spreadsheet, or one with a password; save it as .xlsx or CSV"
        )
    if content[257:262] == b"ustar":
        raise InputError("this is a tar archive; unpack it")
    if names:
        prefix = f"{name}/" if name else ""
        return [
            Sheet(prefix + sheet.title, {"": partial(worksheet_rows, sheet)}, sheet.sheet_state != "visible")
            for sheet in worksheets(content)
        ]
    encoding = encoding_of(content)
    return [Sheet(name, {mark: partial(delimited_rows, content, encoding, mark) for mark in SEPARATORS})]
