"""The tables for a paper. Each fits a column of a two-column page, or else spans both."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence

from mecmodels.core.wording.text import printable
from mecmodels.report.tabulation.overview import Overview
from mecmodels.report.tabulation.tables import Grid

_COLUMN_POINTS, _PAGE_POINTS = 252, 516
_POINTS_BETWEEN_COLUMNS = 6
_LONGEST_CELL = 26
_MOST_LINES = 45

_ESCAPES = (
    {char: f"\\{char}" for char in "#$%&_{}"}
    | {char: f"{{{char}}}" for char in "[]*"}  # After a line's end, these would be read as its argument.
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "`": r"\textasciigrave{}"}
    | {"–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''", "…": r"\dots{}", "†": r"\dag{}"}
    | {"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "æ": r"\ae{}", "Æ": r"\AE{}"}
)
_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi "
    "chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega epsilon mu"
)
_SIGNS = "times pm leq geq approx neq infty cdot rightarrow"
_MATHEMATICS = {
    char: f"\\{name}"
    for char, name in zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩϵµ×±≤≥≈≠∞·→", f"{_GREEK} {_SIGNS}".split(), strict=True
    )
} | {"²": "^2", "³": "^3", "−": "-"}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def latex_of(overview: Overview) -> str:
    tables = [
        r"% Needs \usepackage{booktabs}. With \usepackage{graphicx}, a table also shrinks to a narrower page."
    ]
    for section in overview.sections:
        for number, grid in enumerate(section.tables):
            caveats = section.caveats if number == 0 else [grid.caption]
            caption = " ".join([f"{section.headline}.", *overview.completeness.warnings(), *caveats])
            tables += [_table(caption, piece) for piece in _pieces(grid)]
    return "\n".join(tables)


def _pieces(grid: Grid) -> Iterator[Grid]:
    """Split a table that is too wide or too long for a page. Each piece repeats the text columns."""
    widths, labels = _widths(grid), list(range(grid.text_columns))
    selections = [list(labels)]
    for column in range(grid.text_columns, len(widths)):
        if (
            len(selections[-1]) > len(labels)
            and sum(widths[c] for c in [*selections[-1], column]) > _PAGE_POINTS
        ):
            selections.append(list(labels))
        selections[-1].append(column)
    for columns in selections:
        header, *lines = ([line[column] for column in columns] for line in [grid.header, *grid.lines])
        for first in range(0, len(lines), _MOST_LINES):
            yield grid._replace(header=header, lines=lines[first : first + _MOST_LINES])


def _widths(grid: Grid) -> list[float]:
    """In points, with the space between columns."""
    columns = zip(grid.header, *grid.lines, strict=True)
    return [
        _POINTS_BETWEEN_COLUMNS + max(sum(map(_points, line)) for cell in column for line in _wrapped(cell))
        for column in columns
    ]


def _points(char: str) -> float:
    """At least its width in 7-point Times, which is IEEE's `\\scriptsize`."""
    if char in " .,:;()/fijlrt":
        return 2.4
    if char in "0123456789abcdeghknopqsuvxyz_":
        return 3.5
    return 7.0 if len(escaped(char)) < _LONGEST_CELL else 35.0  # A long escape may be set as a code point.


def _wrapped(cell: str) -> list[str]:
    return textwrap.wrap(printable(cell), _LONGEST_CELL) or [""]


def _table(caption: str, grid: Grid) -> str:
    environment = "table" if sum(_widths(grid)) <= _COLUMN_POINTS else "table*"
    alignment = "l" * grid.text_columns + "r" * (len(grid.header) - grid.text_columns)
    header, *lines = (_line(cells, alignment) for cells in [grid.header, *grid.lines])
    return "\n".join(
        [
            rf"\begin{{{environment}}}",
            r"\centering",
            rf"\caption{{{escaped(caption)}}}",
            r"\scriptsize\setlength{\tabcolsep}{3pt}",
            rf"\sbox0{{\begin{{tabular}}{{@{{}}{alignment}@{{}}}}",
            *(r"\toprule", header, r"\midrule", *lines, r"\bottomrule"),
            r"\end{tabular}}",
            r"\ifdefined\resizebox\ifdim\wd0>\linewidth\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi\usebox0",
            f"\\end{{{environment}}}\n",
        ]
    )


def _line(cells: Sequence[str], alignment: str) -> str:
    return " & ".join(map(_cell, cells, alignment)) + r" \\"


def _cell(text: str, alignment: str) -> str:
    lines = [escaped(line) for line in _wrapped(text)]
    if len(lines) == 1:
        return lines[0]
    stacked = r" \\ ".join(lines)
    return rf"\begin{{tabular}}[t]{{@{{}}{alignment}@{{}}}}{stacked}\end{{tabular}}"


def escaped(text: str) -> str:
    """ASCII that pdfLaTeX sets with no further package. A minus sign before a number becomes a real one."""
    plain = "".join(map(_character, unicodedata.normalize("NFC", printable(text))))
    return re.sub(r"(?<![^ (])-(?=\d)", "$-$", plain)


def _character(char: str) -> str:
    if char in _ESCAPES or char.isascii():
        return _ESCAPES.get(char, char)
    if char in _MATHEMATICS:
        return f"${_MATHEMATICS[char]}$"
    letter, *marks = list(unicodedata.normalize("NFD", char))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    # XeLaTeX and LuaLaTeX take the character itself.
    return rf"\ifdefined\Umathcode\symbol{{{ord(char)}}}\else(U+{ord(char):04X})\fi{{}}"
