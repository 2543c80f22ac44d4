"""An array from a text table: a grid of numbers with optional labels, or one row for each entry."""

from mecmodels.io.tables.matrix.reading import parse_matrix

__all__ = ["parse_matrix"]
