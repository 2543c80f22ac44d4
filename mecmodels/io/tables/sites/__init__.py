"""Tables of positions, as people save and download them."""

from mecmodels.io.tables.sites.hints import Hints
from mecmodels.io.tables.sites.positions import Positions
from mecmodels.io.tables.sites.reading import read_positions

__all__ = ["Hints", "Positions", "read_positions"]
