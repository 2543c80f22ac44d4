"""The rows under a header: which hold a position, and which are blanks, comments or totals."""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from mecmodels.core.errors import InputError
from mecmodels.core.wording.text import printable
from mecmodels.io.codecs.delimited import Row
from mecmodels.io.tables.sites.cells import coordinate, is_blank
from mecmodels.io.tables.sites.layout import Layout
from mecmodels.io.tables.sites.marks import Marks
from mecmodels.io.tables.sites.words import LATITUDE, LONGITUDE, words_of

MOST_ROWS = 1_000_000
BLANK, COMMENT, SUMMARY = "with no position", "commented out", "of totals or averages"

_SAMPLE_ROWS = 50
_LETTERS = ({"n", "s", "north", "south"}, {"e", "w", "east", "west"})
_HEMISPHERE = {"hem", "hemi", "hemisphere"}
_OF_A_LETTER = {"s", "w", "dir", "direction", "ref", "indicator", "sign", "gps"}
"""Any other word in a title, as in antenna_ns, says that the column is about something else."""
_WITH_EXPONENT = re.compile(r"[\d.,]+[eE][-+]?\d+")
_COMMENT = re.compile(r"\s*(?:#(?!N/A|REF!|NAME\?|VALUE!)|//|%)")
_SUMMARY = re.compile(
    r"\W*(?:(?P<sum>(?:\w+ |sub-?)?totals?|totale|sum|summe|gesamt|suma|somme|итого|[合总總小][计計]|总和)"
    r"|mean|average|avg|median|minimum|maximum|count|centroid|mittelwert|moyenne|平均值?)"
    r"(?: ?[(:].*| (?:of|all|\d+) .*| sites| users)?\W*",
    re.IGNORECASE,
)


@dataclass
class Scan:
    """The numbers as they are written, before any unit is known."""

    marks: Marks
    values: "array[float]" = field(default_factory=lambda: array("d"))
    lines: "array[int]" = field(default_factory=lambda: array("q"))
    kinds: dict[tuple[str, str], int] = field(default_factory=dict)
    """What the spelling shows the two coordinates to be, with the first line that does."""
    skipped: defaultdict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    commented: dict[int, bool] = field(default_factory=dict)
    """The rows that begin like a comment, by index, and whether like #12, which can be a name."""
    numbered: bool = False
    """Whether any other row begins with a digit."""
    summaries: dict[int, tuple[str, bool]] = field(default_factory=dict)
    """The rows labelled like a summary, by index: the label, and whether it is of a sum."""
    second_table: int | None = None
    """The line on which the header comes again, under a title."""
    hemispheres: set[int] = field(default_factory=set)
    """The columns that gave a coordinate its sign."""
    first_rows: list[list[str]] = field(default_factory=list)
    """The first few that hold a position."""


def scanned(rows: Iterable[Row], layout: Layout) -> Scan:
    scan, width = Scan(Marks(layout.separator)), len(layout.header)
    labels = [column for column in range(width) if column not in layout.columns][:2]
    titled = _hemisphere_columns(layout)
    for line, cells in rows:
        require_closed_quotes(line, cells, layout)
        texts = _with_hemispheres(layout, cells, titled, scan.hemispheres)
        first, second = coordinate(texts[0]), coordinate(texts[1])
        overlong = len(cells) > width and bool(layout.separator) and any(map(str.strip, cells[width:]))
        if overlong or not first or not second:
            if reason := _reason_to_skip(line, cells, layout, overlong):
                scan.skipped[reason].append(line)
            elif (
                cells == layout.header
                and scan.lines
                and max(scan.skipped.get(BLANK, [0])[-1:]) > scan.lines[-1]
            ):
                scan.second_table = scan.second_table or line
            continue
        if _COMMENT.match(cells[0]):
            scan.commented[len(scan.lines)] = cells[0].lstrip("# ")[:1].isdigit()
        else:
            scan.numbered = scan.numbered or cells[0][:1].isdigit()
        for column in labels:
            if column < len(cells) and (summary := _SUMMARY.fullmatch(cells[column])):
                scan.summaries[len(scan.lines)] = (summary[0], bool(summary["sum"]))
        scan.marks.see(line, texts[0])
        scan.marks.see(line, texts[1])
        scan.kinds.setdefault((first[1], second[1]), line)
        scan.values.extend((first[0], second[0]))
        scan.lines.append(line)
        if len(scan.first_rows) < _SAMPLE_ROWS:
            scan.first_rows.append(cells)
        if len(scan.lines) > MOST_ROWS:
            raise InputError(f"has more than the limit of {MOST_ROWS:,} rows")
    return scan


def commented_out(scan: Scan) -> list[int]:
    """A mark that every row has is part of the names, and so is that of #12 among names that are not numbers."""
    if len(scan.commented) == len(scan.lines):
        return []
    return [index for index, like_a_name in scan.commented.items() if scan.numbered or not like_a_name]


def summaries(scan: Scan, could_be_sums: Iterable[int]) -> list[int]:
    """A site can be called Total, and a signal average, so the label alone does not decide."""
    end = len(scan.lines)
    while end - 1 in scan.summaries:
        end -= 1
    in_use = {label for index, (label, is_sum) in scan.summaries.items() if index < end and not is_sum}
    closing = {
        index for index in range(end, len(scan.lines)) if end and scan.summaries[index][0] not in in_use
    }
    return sorted(closing | {index for index in could_be_sums if scan.summaries[index][1]})


def require_closed_quotes(line: int, cells: list[str], layout: Layout) -> None:
    """A cell may have several lines, but not lines that are rows of the table."""
    if not layout.separator or "\n" not in (whole := layout.separator.join(cells)):
        return
    parts = [part.split(layout.separator) for part in whole.split("\n")]
    like_rows = sum(
        layout.holds_position(part)
        or (len(part) >= len(layout.header) and len(re.findall(r"\d\.\d{3}", " ".join(part))) > 1)
        for part in parts
    )
    if like_rows > layout.holds_position(cells):
        raise InputError(f"line {line}: a quote is left open, and takes in the rows that follow; close it")


def _hemisphere_columns(layout: Layout) -> list[list[int]]:
    """For each coordinate, the columns whose titles allow them to hold its N or S, or its E or W."""
    if layout.order not in ("lat,lon", "lon,lat"):
        return [[], []]
    titles = [(i, set(words_of(title))) for i, title in enumerate(layout.header) if i not in layout.columns]
    names = [LATITUDE | {"ns", "n"}, LONGITUDE | {"ew", "e"}]
    found = [
        [
            i
            for i, words in titles
            if words & (own | _HEMISPHERE) and words <= own | _HEMISPHERE | _OF_A_LETTER
        ]
        for own in names
    ]
    return found if layout.order == "lat,lon" else found[::-1]


def _with_hemispheres(layout: Layout, cells: list[str], titled: list[list[int]], used: set[int]) -> list[str]:
    """Untitled, the letters count only if each follows its coordinate, as in GPS logs. Adds to `used`."""
    texts = list(layout.texts(cells))
    letters = _LETTERS[::-1] if layout.order == "lon,lat" else _LETTERS

    def holds_letter(axis: int, column: int) -> bool:
        return column < len(cells) and cells[column].strip().lower() in letters[axis]

    first, second = layout.columns
    if holds_letter(0, first + 1) and holds_letter(1, second + 1):
        titled = [[first + 1], [second + 1]]
    for axis, columns in enumerate(titled):
        for column in columns:
            if holds_letter(axis, column):
                used.add(column)
                letter = cells[column].strip()[0].upper()
                if _WITH_EXPONENT.fullmatch(text := texts[axis].strip()):
                    texts[axis] = f"-{text}" if letter in "SW" else text
                elif not re.search("[-−NSEW]", text):
                    texts[axis] += letter
    return texts


def _reason_to_skip(line: int, cells: list[str], layout: Layout, overlong: bool) -> str | None:
    """None for a row that nobody would miss. A row that cannot be skipped is refused."""
    if [cell.strip() for cell in cells] == [cell.strip() for cell in layout.header] or cells == layout.units:
        return None
    if mark := _COMMENT.match(cells[0]):
        uncovered = [cells[0][mark.end() :], *cells[1:]]
        return COMMENT if len(cells) >= len(layout.header) or layout.holds_position(uncovered) else None
    if any(map(_SUMMARY.fullmatch, cells[:3])):
        return SUMMARY
    if overlong:
        raise InputError(f"line {line}: has more cells than the header; is a comma unquoted?")
    texts = [cells[column] if column < len(cells) else "" for column in layout.columns]
    if any(map(is_blank, texts)):
        return BLANK
    if layout.columns[0] == layout.columns[1]:
        if not re.search(r"\d", texts[0]):
            return BLANK
        axis, wanted = 0, "two coordinates, such as 47.3 8.1"
    else:
        axis = 1 if coordinate(texts[0]) else 0
        wanted = "a number with no thousands separator, or an angle such as 47°18'04\"N"
    raise InputError(
        f"line {line}, {printable(layout.title(axis)):.40}: must be {wanted}, not {texts[axis]!r:.40}"
    )
