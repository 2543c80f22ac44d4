"""The positions of a table."""

from typing import NamedTuple

from mecmodels.core.arrays import Floats, Ints
from mecmodels.io.tables.sites.words import Unit
from mecmodels.radio.geography import middle_of, projected

_MOST_NAMED = 5


class Positions(NamedTuple):
    points: Floats
    """[row]: latitude and longitude in degrees, or x and y in metres."""
    in_degrees: bool
    lines: Ints
    """Where each row starts in the file, counted from 1."""
    unit: Unit | None = None
    """That of the file, if the user or the header states it."""

    def only(self, rows: Ints) -> "Positions":
        return self._replace(points=self.points[rows], lines=self.lines[rows])

    def on_a_plane(self) -> Floats:
        """In metres."""
        return projected(self.points, middle_of(self.points)) if self.in_degrees else self.points


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(lines: Ints | list[int]) -> str:
    named = ", ".join(map(str, lines[:_MOST_NAMED]))
    return f"line{'' if len(lines) == 1 else 's'} {named}{', ...' if len(lines) > _MOST_NAMED else ''}"
