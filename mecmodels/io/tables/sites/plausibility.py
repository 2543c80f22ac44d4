"""Whether positions look like a network, or like one in another unit or order."""

import re
from collections.abc import Iterator

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.errors import InputError
from mecmodels.core.wording.text import printable
from mecmodels.io.tables.sites.cells import bare, is_blank
from mecmodels.io.tables.sites.hints import Hints
from mecmodels.io.tables.sites.layout import Layout
from mecmodels.io.tables.sites.positions import Positions
from mecmodels.io.tables.sites.words import METRES, SUBDIVISIONS, words_of
from mecmodels.radio.geography import distinct, far_from_the_rest, from_web_mercator, usual_spacing

_MOST_NAMED = 5
_UTM_EASTINGS_M = (160_000, 840_000)
_MERCATOR_EDGE_M = 20_037_509
# Nearer to the equator, Web Mercator stretches distances by less than 2.5%.
_STRETCHED_FROM_M = 1_400_000


def doubts_about_the_frame(table: Positions, layout: Layout, hints: Hints) -> Iterator[str]:
    """What the user states is believed."""
    key, (first, second) = f"{hints.table}_unit", np.median(table.points, axis=0)
    if table.in_degrees:
        if not table.unit and (np.abs(table.points) <= (np.pi / 2, 2 * np.pi)).all():
            yield f"as degrees, all rows lie in the sea off West Africa; set {key} to radians, or to degrees"
        elif not table.unit and layout.order == "point" and (table.points == table.points.round(1)).all():
            yield f"the points are read as degrees, but are very round; set {key} to metres, or to degrees"
        if not hints.columns and not -60 < first < 72 and abs(second) < 72:
            yield (
                f"at latitude {first:.0f}, the rows lie in a polar region; are latitude and longitude swapped? "
                f"Say which is which with {hints.table}_columns"
            )
        return
    surveyed = {"easting", "east", "utm"}.intersection(words_of(layout.title(0)))
    if hints.unit or surveyed or table.unit not in (None, METRES):
        return
    if abs(second) > _MERCATOR_EDGE_M:
        yield f"y is too large for a map in metres; set {key} to microdegrees, or to metres"
    elif abs(second) > _STRETCHED_FROM_M and not _UTM_EASTINGS_M[0] < first < _UTM_EASTINGS_M[1]:
        stretch = 1 / np.cos(np.radians(from_web_mercator(np.array([[first, second]]))[0, 0]))
        yield (
            f"if x and y are Web Mercator, distances are {stretch:.2f} times too long; "
            f"set {key} to web-mercator, or to metres"
        )


def doubts_about_whole_degrees(values: Floats, rows: list[list[str]], layout: Layout) -> Iterator[str]:
    """Whole degrees are 100 km apart, so minutes and seconds may be in other columns of these sample `rows`."""
    if (values % 1).any() or np.abs(values).max() > 360:
        return
    sixtieths = {
        column: title.strip()
        for column, title in enumerate(layout.header)
        if column > min(layout.columns) and column not in layout.columns and _are_sixtieths(rows, column)
    }
    named = ", ".join(f"{column + 1} {title:.20}".strip() for column, title in sixtieths.items())
    doubt = (
        f"the positions are whole degrees, and the columns {printable(named):.200} look like minutes and seconds; "
        "join them in one column for each coordinate, as 47 22 16 or as degrees + minutes/60 + seconds/3600"
    )
    says_so = any(SUBDIVISIONS.intersection(words_of(title)) for title in sixtieths.values())
    if says_so or all(column + 1 in sixtieths for column in layout.columns):
        raise InputError(doubt)
    if len(sixtieths) > 1:
        yield doubt


def _are_sixtieths(rows: list[list[str]], column: int) -> bool:
    cells = [row[column] for row in rows if column < len(row) and not is_blank(row[column])]
    numbers = [re.fullmatch(r"(\d\d?)([.,]\d*)?[ '\"]*[NSEW]?", bare(cell)) for cell in cells]
    return 2 * sum(bool(number and int(number[1]) <= 60) for number in numbers) > len(numbers)


def doubts_about_the_scale(sites: Positions) -> Iterator[str]:
    """Of x and y with no unit, which are taken for metres."""
    if sites.in_degrees or sites.unit or len(points := sites.points[distinct(sites.points)]) < 2:
        return
    like_degrees = (
        np.median(np.abs(points).max(axis=1)) <= 360 and np.median(np.abs(points).min(axis=1)) <= 90
    )
    # Spread evenly, since the sectors of a mast are close in any unit.
    spacing = float(np.hypot(*np.ptp(points, axis=0)) / np.sqrt(len(points)))
    if like_degrees:
        spacing = usual_spacing(points)
    doubt = (
        f"read as metres, neighbouring sites are {spacing:.2g} m apart; "
        f"set site_unit to {'degrees, ' if like_degrees else ''}km or metres, whichever x and y are in"
    )
    if spacing < 1:
        raise InputError(doubt)
    if spacing < 3 or (like_degrees and _have_the_digits_of_degrees(points)):
        yield doubt


def _have_the_digits_of_degrees(points: Floats) -> bool:
    """Nobody measures metres to between four and eight decimals, and a program prints more."""
    return bool((points != points.round(3)).mean() > 0.5 and (points == points.round(8)).all())


def doubts_about_the_users(users: Positions, sites: Positions) -> Iterator[str]:
    if users.in_degrees != sites.in_degrees:
        raise InputError(
            "one table is in degrees and the other in metres; if a header misleads, set site_unit or user_unit"
        )
    if users.in_degrees or users.unit:
        return
    if sites.unit not in (None, METRES):
        raise InputError("states no unit, and the sites are not in metres; set user_unit")
    extent = np.ptp(users.points, axis=0).max()
    if 0 < extent < max(1, min(10, np.ptp(sites.points, axis=0).max() / 200)):
        yield f"all rows lie within {extent:.2g} m; set user_unit to degrees, km or metres, whichever they are in"


def strays(table: Positions) -> Iterator[str]:
    rest, last = table.points[:-1], table.points[-1]
    if len(rest) > 3 and last.all() and np.allclose(rest.sum(axis=0), last, rtol=1e-6):
        yield f"line {table.lines[-1]} is the sum of the rows above it; if it is a total, delete it"
    if len(far := far_from_the_rest(table.on_a_plane())):
        named = "; ".join(
            f"line {table.lines[i]} ({table.points[i, 0]:g}, {table.points[i, 1]:g})"
            for i in far[:_MOST_NAMED]
        )
        yield f"{len(far)} of {len(table.points)} rows lie far from the rest: {named}"
