"""Where a table's titles end and its data begins."""

from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeVar

Columns = TypeVar("Columns")
Cells = list[str]


class Header(NamedTuple, Generic[Columns]):
    columns: Columns
    """What the reader has made of it."""
    start: int
    """How many rows come before the data."""
    is_absent: bool = False
    """Whether the columns are known by their place alone."""
    units: Cells | None = None


def header_of(
    rows: Sequence[Cells],
    as_header: Callable[[int], Columns | None],
    is_data: Callable[[Columns, Cells], bool],
    are_units: Callable[[Columns, Cells], bool] = lambda columns, cells: False,
) -> Header[Columns] | None:
    """The last row that could be a header before the first that is data under it. A title may look like one too.

    `as_header` gets the number of a row. A row of units may follow the header at once.
    """
    latest: Header[Columns] | None = None
    for place, cells in enumerate(rows):
        if latest and is_data(latest.columns, cells):
            return latest
        if latest and place == latest.start and are_units(latest.columns, cells):
            latest = latest._replace(start=place + 1, units=cells)
        elif (columns := as_header(place)) is not None:
            if is_data(columns, cells):
                return Header(columns, place, is_absent=True)
            latest = Header(columns, place + 1)
    return latest
