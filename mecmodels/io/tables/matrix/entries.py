"""A table with one row for each entry of the array, and a column for each axis."""

import math
import re

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.errors import InputError
from mecmodels.io.tables.matrix.table import Table

_SYNONYMS = (
    {"user", "ue", "device"},
    {"server", "cell", "station", "basestation", "bs", "ap"},
    {"subband", "subchannel", "subcarrier", "band", "rb", "prb", "tone", "sc"},
    {"slot", "timeslot", "time", "t"},
)


def names_axis(title: str, axis: str) -> bool:
    """For example "UE id" names the axis `users`."""
    word = re.sub(r"(id|index|idx)$", "", re.sub(r"[^a-z]", "", title.lower()))
    singular = axis.removesuffix("s")
    spellings = next((group for group in _SYNONYMS if singular in group), {singular})
    return bool({word, word.removesuffix("s")} & spellings)


def index_columns(table: Table, axes: tuple[str, ...]) -> list[int]:
    """The columns that are named after the leading axes, if there are two or more."""
    titles = [(column, title) for column, title in enumerate(table.header) if not re.search(r"\d", title)]
    found = {axis: column for column, title in titles for axis in axes if names_axis(title, axis)}
    if len(found) < 2:
        return []
    if found.keys() != set(axes[: len(found)]):
        raise InputError(f"needs a column for each of {', '.join(axes)}")
    return [found[axis] for axis in axes[: len(found)]]


def pivoted(table: Table, indices: list[int], wanted: int | None) -> Floats:
    """Each axis is in the order of its labels, with the numbers in them compared as numbers."""
    others = [column for column, title in enumerate(table.header) if column not in indices and title]
    if wanted is None and len(others) != 1:
        choices = ", ".join(table.header[column] for column in others)
        raise InputError(f"name the column of values as FILE:COLUMN, among {choices}")
    values = table.numbers(others if wanted is None else [wanted])[:, 0]
    places = [_places(table.column(column)) for column in indices]
    shape, distinct = tuple(max(axis) + 1 for axis in places), len(set(zip(*places, strict=True)))
    if not distinct == len(values) == math.prod(shape):
        raise InputError(
            f"needs one row for each of {' × '.join(map(str, shape))} entries, but its {len(values)} rows "
            f"give {distinct}"
        )
    array = np.empty(shape)
    array[tuple(places)] = values
    return array


def _places(labels: list[str]) -> list[int]:
    def natural(label: str) -> list[str | float]:
        parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", label)
        return [float(part) if place % 2 else part for place, part in enumerate(parts)]

    place_of = {label: place for place, label in enumerate(sorted(dict.fromkeys(labels), key=natural))}
    return [place_of[label] for label in labels]
