"""What the user says about a table, where it does not speak for itself."""

from collections.abc import Mapping
from dataclasses import dataclass

from mecmodels.core.errors import InputError, unknown_name
from mecmodels.io.tables.sites.words import LATITUDE, LONGITUDE, UNITS, Unit, X, Y


@dataclass(frozen=True)
class Hints:
    table: str = "site"
    """How the keys begin that messages name: `site_unit` or `user_unit`."""
    columns: str | Mapping[str, str | int] | None = None
    unit: str | None = None
    sheet: str | None = None

    def stated_unit(self) -> Unit | None:
        if self.unit is None:
            return None
        for unit in UNITS:
            if self.unit.lower() in (unit.name, *unit.spellings.split()):
                return unit
        raise unknown_name(f"{self.table}_unit", self.unit, (unit.name for unit in UNITS))

    def named_columns(self) -> dict[str, str]:
        """The column of latitude and longitude, or of x and y, in the order given."""
        if self.columns is None:
            return {}
        if isinstance(self.columns, str):
            pairs = [part.partition("=")[::2] for part in self.columns.split(",")]
        else:
            pairs = [(role, str(column)) for role, column in self.columns.items()]
        roles = {"latitude": LATITUDE, "longitude": LONGITUDE, "x": X, "y": Y}
        named = {
            role: column.strip()
            for word, column in pairs
            for role, spellings in roles.items()
            if word.strip().lower() in spellings and column.strip()
        }
        if len(pairs) != 2 or set(named) not in ({"latitude", "longitude"}, {"x", "y"}):
            raise InputError(
                f"{self.table}_columns: must be latitude=COLUMN,longitude=COLUMN or x=COLUMN,y=COLUMN, "
                f"not {self.columns!r:.80}"
            )
        return named
