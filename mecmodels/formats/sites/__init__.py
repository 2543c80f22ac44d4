"""Tables of positions, as people save and download them."""

from mecmodels.formats.sites.hints import Hints
from mecmodels.formats.sites.positions import Positions
from mecmodels.formats.sites.reading import read_positions

__all__ = ["Hints", "Positions", "read_positions"]
