"""Rows of separated text, in the encodings that people save."""

import codecs
import csv
import io
import json
import re
from collections.abc import Iterator
from functools import partial

from mecmodels.core.errors import InputError

SEPARATORS = ",;\t|"
_LONGEST_LINE, _MOST_LINES = 1_000_000, 3_000_000

Row = tuple[int, list[str]]
"""The line on which a row starts, counted from 1, and its cells."""


def encoding_of(content: bytes) -> str:
    """Unicode, GBK, or else Windows' Western page: digits are the same in nearly every legacy one."""
    unicode = json.detect_encoding(content)
    if _decodes(content, unicode):
        return unicode
    if not unicode.startswith("utf-8"):
        raise InputError("is not valid text; save the file as UTF-8 CSV")
    # Accented letters stand alone among ASCII, and Chinese takes its bytes in pairs.
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", content[: 2**16])]
    return "gb18030" if 2 * runs.count(1) < len(runs) and _decodes(content, "gb18030") else "cp1252"


def delimited_rows(content: bytes, encoding: str, separator: str) -> Iterator[Row]:
    """Those that are not empty."""
    source = io.BytesIO(content)
    if encoding == "cp1252" and content.startswith(codecs.BOM_UTF8):
        source.seek(len(codecs.BOM_UTF8))
    text = io.TextIOWrapper(source, encoding, errors="replace")
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if any(map(str.strip, cells)):
                yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {start}: not a readable table ({error}); is a quote left open?") from None


def _lines(text: io.TextIOWrapper) -> Iterator[str]:
    for number, line in enumerate(iter(partial(text.readline, _LONGEST_LINE + 1), ""), 1):
        if len(line) > _LONGEST_LINE:
            raise InputError(f"line {number}: has more than the limit of {_LONGEST_LINE:,} characters")
        if number > _MOST_LINES:
            raise InputError(f"has more than the limit of {_MOST_LINES:,} lines")
        # Joined files have byte-order marks within, and DOS ends a file with Ctrl-Z.
        yield line.strip("\ufeff\x1a")


def _decodes(content: bytes, encoding: str) -> bool:
    text = io.TextIOWrapper(io.BytesIO(content), encoding)
    try:
        while text.read(2**20):
            pass
    except UnicodeError:
        return False
    return True
