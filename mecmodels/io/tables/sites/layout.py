"""Where a table keeps its positions: the header, the columns, and the unit that they state."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Literal

from mecmodels.core.errors import InputError
from mecmodels.io.codecs.delimited import Row
from mecmodels.io.codecs.sheets import Sheet
from mecmodels.io.tables.header import header_of
from mecmodels.io.tables.sites.cells import coordinate, halves, is_point
from mecmodels.io.tables.sites.hints import Hints
from mecmodels.io.tables.sites.words import (
    DEGREES,
    LATITUDE,
    LONGITUDE,
    POSITION,
    SUBDIVISIONS,
    X,
    Y,
    unit_in,
    words_of,
)

_TOP_ROWS = 60
_WHOLE = {"d", *DEGREES.spellings.split(), DEGREES.name}
_PARTS = SUBDIVISIONS | {"m", "s", "dir", "direction", "hem", "hemi", "hemisphere", "ref", "ns", "ew"}
_RADIOS = {"GSM", "UMTS", "CDMA", "LTE", "NR", "NBIOT"}

Order = Literal["lat,lon", "lon,lat", "x,y", "y,x", "point", "unknown"]


@dataclass(frozen=True)
class Layout:
    header: list[str]
    """Of a table that has none: as many empty cells as its first row has."""
    columns: tuple[int, int]
    """The same one twice, if it holds both coordinates."""
    order: Order
    start: int = 0
    """How many rows come before the data."""
    separator: str = ""
    units: list[str] | None = None
    """The row of units, under the header."""
    remark: str = ""
    """What a column of units, or a title, says of the unit."""
    rivals: tuple[str, ...] = ()
    """Another pair of columns that could have been meant."""

    def texts(self, cells: list[str]) -> tuple[str, str]:
        first, second = self.columns
        one, other = cells[first] if first < len(cells) else "", cells[second] if second < len(cells) else ""
        if first == second:
            return halves(one) or ("", "")
        return one, other

    def holds_position(self, cells: list[str]) -> bool:
        return all(map(coordinate, self.texts(cells)))

    def title(self, axis: int) -> str:
        return " ".join(self.header[self.columns[axis]].split()) or f"column {self.columns[axis] + 1}"


Finder = Callable[[list[str]], Layout | None]


def layout_of(sheet: Sheet, hints: Hints) -> Layout | None:
    """The first that has a position under its header or, so that its rows can be faulted, the first of all."""
    tops, failure = {}, None
    for separator, rows in sheet.readings.items():
        try:
            tops[separator] = list(islice(rows(), _TOP_ROWS))
        except InputError as error:
            failure = failure or error
    fallback = None
    for layout, confirmed in _candidates(tops, hints):
        if confirmed:
            return layout
        if layout.columns[0] != layout.columns[1]:
            fallback = fallback or layout
    if failure and not fallback:
        raise failure
    return fallback


def _candidates(tops: dict[str, list[Row]], hints: Hints) -> Iterator[tuple[Layout, bool]]:
    named = hints.named_columns()
    finders: list[Finder] = [
        partial(_two_columns, (LATITUDE, LONGITUDE), "lat,lon", hints),
        partial(_two_columns, (X, Y), "x,y", hints),
        _opencellid,
    ]
    for find in [partial(_named, named)] if named else finders:
        for separator, top in tops.items():
            if found := _under_header([cells for _, cells in top], find):
                yield replace(found[0], separator=separator), found[1]
    if not named:
        # Parted at a separator that it does not have, a whole row looks like one cell.
        for separator, top in sorted(
            tops.items(), key=lambda item: -max((len(r) for _, r in item[1]), default=0)
        ):
            for layout in _one_column([cells for _, cells in top], hints):
                yield replace(layout, separator=separator), True


def _under_header(top: list[list[str]], find: Finder) -> tuple[Layout, bool] | None:
    """The layout, and whether a position confirms it."""

    def as_header(place: int) -> Layout | None:
        layout = find(top[place])
        is_worded = layout and all(re.search(r"[^\W\d]", layout.header[column]) for column in layout.columns)
        return layout if layout and (is_worded or layout.holds_position(top[place])) else None

    if (found := header_of(top, as_header, Layout.holds_position, _are_units)) is None:
        return None
    if found.is_absent:
        return _headless(found.columns, top, found.start), True
    layout = replace(found.columns, start=found.start, units=found.units)
    first_row = next(filter(layout.holds_position, top[layout.start :]), None)
    return (
        (replace(layout, remark=_remark_on_unit(layout, top, first_row)), True)
        if first_row
        else (layout, False)
    )


def _remark_on_unit(layout: Layout, top: list[list[str]], first_row: list[str]) -> str:
    for title, cell in zip(layout.header, first_row, strict=False):
        if words_of(title) in (["unit"], ["units"]):
            return cell
    titles = " ".join(cell for cells in top[: layout.start - 1] for cell in cells)
    named = re.findall(r"\b(?:in|units?[:=]?) +([a-z]+)\b", titles, re.IGNORECASE)
    return next(filter(unit_in, named), "")


def _headless(layout: Layout, top: list[list[str]], place: int) -> Layout:
    """Of columns known by their place. Any row above with a digit in them is data, to be read or faulted."""
    start = next(i for i, cells in enumerate(top) if i == place or re.match(r"\W*\d", layout.texts(cells)[0]))
    return replace(layout, header=[""] * max(map(len, top)), start=start)


def _are_units(layout: Layout, cells: list[str]) -> bool:
    texts = [cells[column] for column in layout.columns if column < len(cells)]
    return bool(texts) and all(unit_in(text) and not re.match(r"\W*[NSEW]? ?\d", text) for text in texts)


def _two_columns(
    names: tuple[set[str], set[str]], order: Order, hints: Hints, cells: list[str]
) -> Layout | None:
    """Those that are called just so or, failing that, have the name among their words."""
    words = [words_of(cell) for cell in cells]
    ranks = [(len(own), not _WHOLE.intersection(own)) for own in words]
    matches = [
        sorted((ranks[i], i) for i, own in enumerate(words) if len(own) <= 4 and name & set(own))
        for name in names
    ]
    if not all(matches) or matches[0][0] == matches[1][0]:
        return None
    for ((length, is_plain), one), *rest in matches:
        # Beside lat_deg, lat_min and lat_dir are its parts, and no rivals for its place.
        others = [i for (n, _), i in rest if n == length and (is_plain or not _PARTS.intersection(words[i]))]
        if others:
            raise InputError(
                f"the columns {cells[one]!r} and {cells[others[0]]!r} could mean the same; "
                f"choose with {hints.table}_columns"
            )
    rivals = tuple(cells[own[1][1]] for own in matches) if min(map(len, matches)) > 1 else ()
    layout = Layout(cells, (matches[0][0][1], matches[1][0][1]), order, rivals=rivals)
    return None if layout.holds_position(cells) else layout


def _opencellid(cells: list[str]) -> Layout | None:
    """radio, mcc, net, area, cell, unit, lon, lat, and six more."""
    fits = len(cells) == 14 and cells[0].strip().upper() in _RADIOS and cells[1].strip().isdigit()
    return Layout([""] * 14, (7, 6), "lat,lon") if fits else None


def _named(named: dict[str, str], cells: list[str]) -> Layout | None:
    """By name, or by number from 1."""
    titles = [cell.strip().lstrip("# ").casefold() for cell in cells]
    columns = []
    for name in named.values():
        title = name.lstrip("# ").casefold()
        if name.isdecimal() and 0 < int(name) <= len(cells):
            columns.append(int(name) - 1)
        elif titles.count(title) > 1:
            raise InputError(f"has several columns called {name!r}; give the number of one, counted from 1")
        elif title in titles:
            columns.append(titles.index(title))
        else:
            return None
    orders: dict[str, Order] = {"latitude": "lat,lon", "longitude": "lon,lat", "x": "x,y", "y": "y,x"}
    return Layout(cells, (columns[0], columns[1]), orders[next(iter(named))])


def _one_column(top: list[list[str]], hints: Hints) -> Iterator[Layout]:
    for place, header in enumerate(top):
        found = []
        for column, title in enumerate(header):
            below = [cells[column] for cells in top[place + 1 :] if column < len(cells)]
            sample = next((cell for cell in below if re.search(r"\d", cell)), "")
            if halves(sample) and not halves(title) and (order := _order(title, sample)):
                found.append(Layout(header, (column, column), order, place + 1))
        if len(found) > 1:
            one, other = (layout.title(0) for layout in found[:2])
            raise InputError(
                f"the columns {one!r} and {other!r} could mean the same; choose with {hints.table}_columns"
            )
        yield from found


def _order(title: str, sample: str) -> Order | None:
    """That of the two coordinates in a column, if the title or the sample says that it holds them."""
    words = words_of(title)
    if is_point(sample) and POSITION.intersection(words):
        return "point"
    orders: list[tuple[set[str], set[str], Order, Order]] = [
        (LATITUDE, LONGITUDE, "lat,lon", "lon,lat"),
        (X, Y, "x,y", "y,x"),
    ]
    for first, second, forwards, backwards in orders:
        named = [word for word in words if word in first | second]
        if first.intersection(named) and second.intersection(named):
            return forwards if named[0] in first else backwards
    return "unknown" if POSITION.intersection(words) else None
