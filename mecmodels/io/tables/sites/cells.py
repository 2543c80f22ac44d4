"""The ways to write a coordinate, or two, in a cell."""

import re
import unicodedata

_PLAIN = re.compile(r"[-+]?[0-9]+(?:\.[0-9]*)?")
_DECIMAL = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?", re.IGNORECASE)
_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"""([-+]?){_PART}(?:(?: ?[°d:度-] ?| ){_PART}(?:(?: ?['m:分-] ?| ){_PART} ?(?:"|''|秒)?| ?['m分])?| ?[°度])?"""
)
_LETTERED = re.compile(r"([NSEW]?) ?(.*?) ?([NSEW]?)", re.IGNORECASE)
_SIGNS = str.maketrans("−–º˚′’‘´″”“", "--°°''''\"\"\"")
_POINT = re.compile(
    r"(?:SRID=\d+;)?\s*(?:MULTI)?POINT\s*Z?M?\s*\(+\s*([^\s,]+)\s+([^\s(),]+)[^(),]*\)+", re.IGNORECASE
)
_BLANKS = {
    "",
    "-",
    "--",
    "—",
    "–",
    "?",
    "na",
    "n/a",
    "#n/a",
    "n.a.",
    "nan",
    "null",
    "none",
    "nil",
    "\\n",
    "unknown",
}
_LONGEST = 200


def is_blank(cell: str) -> bool:
    return cell.strip().lower() in _BLANKS


def coordinate(cell: str) -> tuple[float, str] | None:
    """The value, and what its spelling shows it to be: "latitude", "longitude", "angle" or nothing."""
    if _PLAIN.fullmatch(cell):
        return float(cell), ""
    text = bare(cell)
    if _DECIMAL.fullmatch(text):
        return float(text.replace(",", ".")), ""
    if text.endswith("°") and _DECIMAL.fullmatch(number := text[:-1].strip()):
        return float(number.replace(",", ".")), "angle"
    # In 47d18m04s the s is for seconds, not for south.
    lettered = _LETTERED.fullmatch(re.sub(r"(m ?[\d.,]+)s", r'\1"', text))
    if len(text) > _LONGEST or not lettered or not (angle := _ANGLE.fullmatch(lettered[2])):
        return None
    letter = (lettered[1] + lettered[3]).upper()
    parts = [float(part.replace(",", ".")) for part in angle.groups()[1:] if part]
    if len(letter + angle[1]) > 1 or any(part % 1 for part in parts[:-1]) or max(parts[1:], default=0) > 60:
        return None
    # "1 050" is a thousand and fifty, and "12-05" could be anything.
    if not letter and re.fullmatch(r"[-+]?\d+(?:[ :-][\d.,]+|(?: \d{3})+)", text):
        return None
    value = sum(part / 60**place for place, part in enumerate(parts))
    kind = "angle" if not letter else "latitude" if letter in "NS" else "longitude"
    return -value if letter + angle[1] in ("S", "W", "-") else value, kind


def bare(cell: str) -> str:
    """Without the marks by which spreadsheets keep a number as text, and in plain characters."""
    text = " ".join(unicodedata.normalize("NFKC", cell.translate(_SIGNS)).split())
    text = text.strip("\u200b\u200e\u200f").removeprefix("'")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def is_point(cell: str) -> bool:
    """Well-known text, which puts x or the longitude first."""
    return len(cell) <= _LONGEST and bool(_POINT.fullmatch(cell.strip()))


def halves(cell: str) -> tuple[str, str] | None:
    """The two coordinates of a cell, if there is just one way to part them."""
    if len(cell) > _LONGEST:
        return None
    if point := _POINT.fullmatch(cell.strip()):
        return point[1], point[2]
    text = bare(cell).strip("()[]{} ")
    for mark in ("[/;|_]", ", ", "(?<=[NSEW]) ", " (?=[NSEW])", " ", ","):
        parts = [part.strip() for part in re.split(mark, text)]
        if len(parts) == 2 and all(map(coordinate, parts)):
            return parts[0], parts[1]
    return None
