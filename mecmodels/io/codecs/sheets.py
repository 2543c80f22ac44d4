"""The tables in a file, however it is packed."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from mecmodels.io.codecs.archives import decompressed, zipped_names, zipped_tables
from mecmodels.io.codecs.delimited import SEPARATORS, Row, delimited_rows, encoding_of
from mecmodels.io.codecs.kinds import TEXT, WORKBOOK, ZIP, kind_of, wrong_kind
from mecmodels.io.codecs.workbook import Concealed, worksheet_rows, worksheets

TABLES_READ = "positions are read from CSV or .xlsx, which may be packed in gzip, bzip2, xz or zip"


class Sheet(NamedTuple):
    """A sheet of a workbook, a member of a zip file, or a text file, which has no name."""

    name: str
    readings: dict[str, Callable[[], Iterator[Row]]]
    """Its rows, for each separator that it could have. That of a workbook is empty."""
    hidden: bool = False
    concealed: Concealed | None = None


def sheets_in(content: bytes) -> list[Sheet]:
    stored_bytes, content = len(content), decompressed(content)
    names = zipped_names(content)
    kind = kind_of(content, names)
    is_archive = names and not {"[Content_Types].xml", "content.xml"} & set(names)
    sheets = []
    for name, packed in zipped_tables(content) if is_archive else [("", content)]:
        member = decompressed(packed)
        found = kind_of(member, zipped_names(member))
        if found in (TEXT, WORKBOOK):
            sheets += _sheets(member, name, found, stored_bytes)
        elif kind == ZIP:  # What is no table is passed over, but named if there is nothing else.
            kind = f"{ZIP} that holds {found}"
    if not sheets:
        raise wrong_kind(f"{ZIP} with no table" if kind == ZIP else kind, TABLES_READ)
    return sheets


def _sheets(content: bytes, name: str, kind: str, stored_bytes: int) -> list[Sheet]:
    if kind == WORKBOOK:
        prefix = f"{name}/" if name else ""
        return [
            Sheet(
                prefix + sheet.title,
                {"": partial(worksheet_rows, sheet)},
                sheet.sheet_state != "visible",
                concealed,
            )
            for sheet, concealed in worksheets(content, stored_bytes)
        ]
    encoding = encoding_of(content)
    return [Sheet(name, {mark: partial(delimited_rows, content, encoding, mark) for mark in SEPARATORS})]
