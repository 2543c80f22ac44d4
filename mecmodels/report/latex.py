"""A gap table for a paper."""

from mecmodels.core.text import printable
from mecmodels.report.tables import Grid

_ESCAPES = str.maketrans(
    {char: f"\\{char}" for char in "#$%&_{}"}
    | {char: f"{{{char}}}" for char in "[]*"}  # After a line's end, these would be read as its argument.
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
)


def latex_table(caption: str, table: Grid) -> str:
    header, *lines = (" & ".join(map(_escaped, line)) + r" \\" for line in [table.header, *table.lines])
    return "\n".join(
        [
            r"% Needs \usepackage{booktabs}.",
            r"\begin{table}",
            r"\centering",
            rf"\caption{{{_escaped(caption)}}}",
            rf"\begin{{tabular}}{{l{'r' * (len(table.header) - 1)}}}",
            *(r"\toprule", header, r"\midrule", *lines, r"\bottomrule"),
            r"\end{tabular}",
            "\\end{table}\n",
        ]
    )


def _escaped(text: str) -> str:
    return printable(text).translate(_ESCAPES)
