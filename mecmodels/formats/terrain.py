"""The generator's arguments `sites`, `user_positions`, `near` and `nearest`."""

from pathlib import Path
from typing import Any

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.errors import InputError, warn
from mecmodels.core.fields import Count
from mecmodels.core.record import Record
from mecmodels.formats.sites import Positions, read_positions
from mecmodels.radio.geography import Terrain, far_from_the_rest, middle_of, projected

_MOST_NAMED = 5


class TerrainKeys(Record):
    sites: Path
    user_positions: Path | None = None
    near: tuple[float, float] | None = None
    nearest: Count | None = None


def terrain_of(keys: TerrainKeys) -> Terrain:
    """Positions in degrees are projected around `near`, or else around the middle of the sites."""
    sites = read_positions(keys.sites)
    users = read_positions(keys.user_positions) if keys.user_positions else None
    if users and users.in_degrees != sites.in_degrees:
        raise InputError(f"{keys.user_positions}: one table is in degrees and the other in metres")
    if keys.near and sites.in_degrees and abs(keys.near[0]) > 90:
        raise InputError(f"near: the latitude comes first, and must lie within ±90, not {keys.near[0]:g}")
    centre = middle_of(sites.points) if keys.near is None else np.array(keys.near)
    if (count := keys.nearest or len(sites.points)) > len(sites.points):
        raise InputError(f"{keys.sites}: has {len(sites.points)} sites, so it cannot supply {count}")
    site_points = _in_metres(sites, centre, keys.sites)
    distance = np.linalg.norm(site_points - (0 if sites.in_degrees else centre), axis=1)
    if distance.min() > 100_000:
        warn(f"near: the nearest site is {distance.min() / 1000:.0f} km away")
    ranked = np.argsort(distance, kind="stable")
    order = np.append(np.sort(ranked[:count]), ranked[count:])
    return Terrain(
        site_points[order], count, _in_metres(users, centre, keys.user_positions) if users else None
    )


def _in_metres(table: Positions, centre: Floats, path: Any) -> Floats:
    far = far_from_the_rest(
        projected(table.points, middle_of(table.points)) if table.in_degrees else table.points
    )
    if not table.in_degrees and 0 < np.ptp(table.points, axis=0).max() < 1:
        warn(
            f"{path}: all rows lie within one metre; if they are degrees, call the columns latitude and longitude"
        )
    if len(far):
        named = "; ".join(
            f"line {table.lines[i]} ({table.points[i, 0]:g}, {table.points[i, 1]:g})"
            for i in far[:_MOST_NAMED]
        )
        warn(f"{path}: {len(far)} of {len(table.points)} rows lie far from the rest: {named}")
    return projected(table.points, centre) if table.in_degrees else table.points
