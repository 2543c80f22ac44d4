"""Hexagonal cells, and users spread over them."""

import math

import numpy as np

from mecmodels.core.arrays import Floats


def hexagonal_sites(count: int, spacing_m: float) -> Floats:
    """The `count` sites of a hexagonal lattice nearest its origin, ring by ring, as [site, xy] in metres."""
    span = np.arange(-math.isqrt(count) - 1, math.isqrt(count) + 2)
    i, j = (axis.ravel() for axis in np.meshgrid(span, span))
    x, y = i + j / 2, j * math.sqrt(3) / 2
    order = np.lexsort((np.arctan2(y, x) % math.tau, i * i + i * j + j * j))[:count]
    sites: Floats = spacing_m * np.column_stack([x[order], y[order]])
    return sites


def uniform_users(random: np.random.Generator, count: int, sites: Floats, spacing_m: float) -> Floats:
    """Positions uniform over the sites' hexagons, each of which is three equal rhombi."""
    angle = math.pi / 6 + math.tau / 3 * (random.integers(3, size=(count, 1)) + np.arange(2))
    edges = spacing_m / math.sqrt(3) * np.stack([np.cos(angle), np.sin(angle)], axis=-1)
    offsets: Floats = (random.random((count, 2, 1)) * edges).sum(axis=1)
    return sites[random.integers(len(sites), size=count)] + offsets


def users_in_disc(random: np.random.Generator, count: int, radius_m: float) -> Floats:
    """Distances from the centre of positions uniform over a disc."""
    return radius_m * np.sqrt(random.random(count))
