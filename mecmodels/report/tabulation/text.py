"""Tables and numbers as plain text."""

import io
import math
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Column, Table

from mecmodels.core.wording.text import printable


def text_table(header: Sequence[str], rows: Iterable[Sequence[str]], numeric_from: int = 1) -> str:
    """A Markdown table. Cells are never wrapped, cut or read as markup."""
    columns = (
        Column(_cell(name), justify="left" if i < numeric_from else "right") for i, name in enumerate(header)
    )
    table = Table(*columns, box=box.MARKDOWN)
    for row in rows:
        table.add_row(*map(_cell, row))
    text = io.StringIO()
    console = Console(
        file=text, width=10_000, markup=False, emoji=False, color_system=None, force_jupyter=False
    )
    console.print(table)
    return "\n".join(line for line in text.getvalue().splitlines() if line.strip())


def _cell(text: str) -> str:
    return printable(text).replace("|", "\\|")


def percent(fraction: float | None) -> str:
    if fraction is None:
        return "-"
    if abs(fraction) >= 1:  # More digits would claim a precision that no mean has.
        return f"{float(f'{100 * fraction:.3g}'):,.0f}%"
    if abs(fraction) >= 1e-4:
        return f"{fraction:.2%}"
    return f"{fraction:z.4%}" if abs(fraction) > 5e-7 else "0%"


def duration(seconds: float | None) -> str:
    """Always in seconds, so that a column can be compared at a glance, and with two digits at least."""
    if seconds is None:
        return "-"
    return f"{seconds:.{max(3, 1 - math.floor(math.log10(seconds))) if seconds > 0 else 3}f} s"


def proof_gap(fraction: float | None) -> str | None:
    """As a percentage, like every gap, but with two digits however small it is."""
    if fraction is None or fraction == 0 or abs(fraction) >= 1e-4:
        return None if fraction is None else percent(fraction)
    return f"{100 * fraction:.2g}%"
