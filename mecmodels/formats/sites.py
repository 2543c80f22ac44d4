"""Tables of positions, as people save them: any common separator, encoding and spelling of the headers."""

import codecs
import csv
import io
import json
import re
import unicodedata
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.codecs.files import decoded, naming, read_whole
from mecmodels.core.errors import InputError
from mecmodels.core.record import PathLike

MOST_ROWS = 1_000_000
_MOST_TITLE_LINES = 30
_SEPARATORS = ",;\t|"
_DEGREES = (
    {"lat", "latitude", "latitud", "latitudine", "breite", "breitengrad"},
    {"lon", "long", "lng", "longitude", "longitud", "longitudine", "lange", "laenge", "langengrad"},
)
_METRES = ({"x", "east", "easting"}, {"y", "north", "northing"})
_OTHER_UNITS = {
    "km",
    "kilometres",
    "kilometers",
    "cm",
    "mm",
    "deg",
    "degrees",
    "ft",
    "feet",
    "mi",
    "miles",
    "rad",
    "radians",
}
_ANGLES = {"deg", "degrees"}
_DECIMAL = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)


class Positions(NamedTuple):
    points: Floats
    """[row]: latitude and longitude, or x and y."""
    in_degrees: bool
    lines: list[int]
    """Where each row ends in the file, counted from 1."""


def read_positions(path: PathLike) -> Positions:
    with naming(path):
        text = _text(read_whole(path))
        try:
            for names in (_DEGREES, _METRES):
                for separator in _SEPARATORS:
                    if found := _table(text, separator, names):
                        return found
        except csv.Error as error:
            raise InputError(f"not a readable table: {error}") from None
        raise InputError("found no header with the columns latitude and longitude, or x and y in metres")


def _text(content: bytes) -> str:
    """Only digits and a few Latin headers matter, and those are the same in nearly every legacy code page."""
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("this is a spreadsheet; save it as CSV")
    if json.detect_encoding(content).startswith("utf-8"):
        content = content.removeprefix(codecs.BOM_UTF8)
        try:
            return content.decode()
        except UnicodeDecodeError:
            return content.decode("cp1252", errors="replace")
    return decoded(content, "CSV")


def _table(text: str, separator: str, names: tuple[set[str], set[str]]) -> Positions | None:
    reader = csv.reader(
        io.StringIO(text.rstrip("\x1a"), newline=""), delimiter=separator, skipinitialspace=True
    )
    rows = ((reader.line_num, row) for row in reader if any(cell.strip() for cell in row))
    top = list(islice(rows, _MOST_TITLE_LINES))
    for place, (_, header) in enumerate(top):
        columns = [_column(header, spellings) for spellings in names]
        # A title can mention the columns too, but it has the header below it and not numbers.
        over_numbers = place + 1 == len(top) or re.search(r"\d", "".join(top[place + 1][1]))
        if None not in columns and len(set(columns)) == 2 and over_numbers:
            break
    else:
        return None
    points, lines = [], []
    for line, row in chain(top[place + 1 :], rows):
        if row == header or (row[0].lstrip().startswith("#") and len(row) < len(header)):
            continue
        if any(cell.strip() for cell in row[len(header) :]):
            raise InputError(f"line {line}: has more cells than the header; is a decimal comma unquoted?")
        if (
            names is _METRES
            and separator == ","
            and any("," in "".join(row[c : c + 1]) for c in columns if c is not None)
        ):
            raise InputError(f"line {line}: a comma in metres could mark decimals or thousands; use a point")
        limits = (90, 360) if names is _DEGREES else (1e8, 1e8)
        points.append(
            [_number(row, header, c or 0, limit, line) for c, limit in zip(columns, limits, strict=True)]
        )
        lines.append(line)
        if len(points) > MOST_ROWS:
            raise InputError(f"has more than the limit of {MOST_ROWS:,} rows")
    if not points:
        raise InputError("has a header, but no rows")
    return Positions(np.array(points), names is _DEGREES, lines)


def _column(header: list[str], spellings: set[str]) -> int | None:
    """The column that is called just so or, failing that, has the name among its words."""
    plain = (unicodedata.normalize("NFKD", re.sub(r"([a-z])([A-Z])", r"\1 \2", cell)) for cell in header)
    words = [re.findall("[a-z]+", cell.encode("ascii", "ignore").decode().lower()) for cell in plain]
    matches = [i for i, own in enumerate(words) if len(own) <= 4 and spellings & set(own)]
    if len(header) < 2 or not matches:
        return None
    shortest = [i for i in matches if len(words[i]) == min(len(words[j]) for j in matches)]
    if len(shortest) > 1:
        raise InputError(
            f"the columns {header[shortest[0]]!r} and {header[shortest[1]]!r} could mean the same; rename one"
        )
    if (_OTHER_UNITS - (_ANGLES if spellings in _DEGREES else set())) & set(words[shortest[0]]):
        raise InputError(
            f"{header[shortest[0]]}: give latitude and longitude in degrees, or x and y in metres"
        )
    return shortest[0]


def _number(row: list[str], header: list[str], column: int, limit: float, line: int) -> float:
    cell = row[column].strip() if column < len(row) else ""
    digits = cell.replace("\N{MINUS SIGN}", "-").removeprefix("'").removesuffix("°").strip()
    where = f"line {line}, {header[column].strip()}"
    if not _DECIMAL.fullmatch(digits):
        raise InputError(f"{where}: must be a decimal number with no thousands separator, not {cell!r:.40}")
    if abs(value := float(digits.replace(",", "."))) > limit:
        raise InputError(f"{where}: must lie within ±{limit:g}, not {cell}")
    return value
