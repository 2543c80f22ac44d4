"""From a file to its positions."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from mecmodels.core.arrays import Floats, Ints
from mecmodels.core.errors import InputError, unknown_name, warn
from mecmodels.core.files import PathLike, naming, read_whole
from mecmodels.core.wording.text import printable
from mecmodels.io.codecs.sheets import TABLES_READ, Sheet, sheets_in
from mecmodels.io.tables.sites import frame, rows
from mecmodels.io.tables.sites.hints import Hints
from mecmodels.io.tables.sites.layout import Layout, layout_of
from mecmodels.io.tables.sites.plausibility import doubts_about_the_frame, doubts_about_whole_degrees
from mecmodels.io.tables.sites.positions import Positions, counted, listed
from mecmodels.io.tables.sites.words import MERCATOR


def read_positions(path: PathLike, hints: Hints | None = None) -> Positions:
    """Every row that holds a position, repeats included. A warning counts the others."""
    hints = hints or Hints()
    with naming(path):
        sheet, layout = _chosen(sheets_in(read_whole(path)), hints)
        source = sheet.readings[layout.separator]()
        for line, cells in islice(source, layout.start):
            rows.require_closed_quotes(line, cells, layout)
        positions, notes = _positions(rows.scanned(source, layout), layout, hints)
    for note in [*notes, *_notes_on_hidden(sheet, layout, positions)]:
        warn(f"{path}: {note}")
    return positions


def _chosen(sheets: list[Sheet], hints: Hints) -> tuple[Sheet, Layout]:
    names = [sheet.name for sheet in sheets]
    if hints.sheet is not None:
        if not any(names):
            raise InputError(f"{hints.table}_sheet: has no effect, as this is no workbook or zip file")
        if hints.sheet not in names:
            raise unknown_name("sheet", hints.sheet, map(printable, names))
    wanted = [s for s in sheets if (not s.hidden if hints.sheet is None else s.name == hints.sheet)]
    found = [(sheet, layout) for sheet in wanted if (layout := layout_of(sheet, hints))]
    if len(found) > 1:
        several = ", ".join(repr(sheet.name) for sheet, _ in found)
        raise InputError(f"has several tables of positions ({several:.200}); choose with {hints.table}_sheet")
    if found:
        return found[0]
    if hints.sheet is None and (hidden := [s.name for s in sheets if s.hidden and layout_of(s, hints)]):
        raise InputError(
            f"has positions only on the hidden sheet {hidden[0]!r}; choose it with {hints.table}_sheet"
        )
    if hints.columns:
        one, other = hints.named_columns().values()
        raise InputError(f"{hints.table}_columns: found no columns {one!r} and {other!r} that hold positions")
    raise InputError(
        "found no header with the columns latitude and longitude, or x and y; name them, "
        f"or number them from 1, as in {hints.table}_columns=latitude=2,longitude=3; {TABLES_READ}"
    )


def _notes_on_hidden(sheet: Sheet, layout: Layout, positions: Positions) -> Iterator[str]:
    """A filter may have been left on by chance, so it selects nothing."""
    if not sheet.concealed:
        return
    if lines := [line for line in positions.lines.tolist() if line in sheet.concealed.rows]:
        yield (
            f"took {counted(len(lines), 'hidden row')} too: {listed(lines)}; "
            "to leave out what is filtered or hidden, copy the visible rows to a new sheet"
        )
    for axis, column in enumerate(dict.fromkeys(layout.columns)):
        if any(column + 1 in span for span in sheet.concealed.columns):
            yield f"took the positions from a hidden column, {printable(layout.title(axis)):.40}"


def _positions(scan: rows.Scan, layout: Layout, hints: Hints) -> tuple[Positions, list[str]]:
    values, lines = np.array(scan.values).reshape(-1, 2), np.array(scan.lines)
    _require_rows(lines)
    if len(endless := lines[~(np.abs(values) < 1e30).all(axis=1)]):
        raise InputError(f"line {endless[0]}: has a number too large for a coordinate")
    unit = frame.stated_unit(layout, hints)
    angles = frame.are_angles(values, layout, unit, scan.kinds)
    scaled = values * unit.size if unit else values
    # A sum of angles lies far from its terms. One of lengths can lie anywhere.
    middle = np.median(scaled, axis=0)
    sums = [row for row in scan.summaries if not angles or np.abs(scaled[row] - middle).max() > 5]
    kept = np.ones(len(lines), dtype=bool)
    for reason, indices in {
        rows.COMMENT: rows.commented_out(scan),
        rows.SUMMARY: rows.summaries(scan, sums),
        "at 0, 0, which stands for an unknown position": _placeholders(scaled, angles or unit is MERCATOR),
    }.items():
        scan.skipped[reason] += [int(lines[row]) for row in indices if kept[row]]
        kept[indices] = False
    values, lines = values[kept], lines[kept]
    _require_rows(lines)
    notes = [
        f"skipped {counted(len(skipped), 'row')} {reason}: {listed(sorted(skipped))}"
        for reason, skipped in scan.skipped.items()
        if skipped
    ]
    if scan.second_table:
        notes.append(
            f"line {scan.second_table}: begins another table, whose rows are taken too; remove it if not meant"
        )
    if set(layout.rivals) - {
        layout.header[column] for column in scan.hemispheres if column < len(layout.header)
    }:
        used, unused = f"{layout.title(0)!r} and {layout.title(1)!r}", " and ".join(map(repr, layout.rivals))
        notes.append(f"the columns {used} are used, and not {unused}; choose with {hints.table}_columns")
    if angles:
        notes += doubts_about_whole_degrees(values, scan.first_rows, layout)
        positions = frame.in_degrees(values, lines, layout, hints, unit, scan.kinds, notes)
    else:
        notes += filter(None, [scan.marks.doubt()])
        positions = frame.in_metres(values, lines, layout, hints, unit)
    return positions, [*notes, *doubts_about_the_frame(positions, layout, hints)]


def _require_rows(lines: Ints) -> None:
    if not len(lines):
        raise InputError("has a header, but no rows with a position")


def _placeholders(points: Floats, on_the_globe: bool) -> list[int]:
    """The rows at the origin, unless the network is there too."""
    at_origin = ~points.any(axis=1)
    rest = points[~at_origin]
    if not at_origin.any() or not len(rest):
        return []
    gap = np.median(np.abs(rest).max(axis=1))
    remote = gap > 1 if on_the_globe else len(rest) > 1 and gap > max(1e5, 2 * np.ptp(rest, axis=0).max())
    return np.flatnonzero(at_origin).tolist() if remote else []
