"""The generator's arguments for real sites and users."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from mecmodels.core.arrays import Floats
from mecmodels.core.errors import InputError, warn
from mecmodels.core.files import naming
from mecmodels.core.records.fields import Count
from mecmodels.core.records.record import Record
from mecmodels.io.tables.sites import Hints, Positions, read_positions
from mecmodels.io.tables.sites.masts import one_a_mast
from mecmodels.io.tables.sites.plausibility import doubts_about_the_scale, doubts_about_the_users, strays
from mecmodels.radio.geography import Terrain, middle_of, projected

Columns = str | dict[str, str | int]
# `--set site_sheet=2024` gives a number.
SheetName = Annotated[str, BeforeValidator(str)]


class TerrainKeys(Record):
    """Each is None unless given, so that it enters an instance's name and recipe only then."""

    sites: Path
    user_positions: Path | None = None
    near: tuple[float, float] | None = None
    nearest: Count | None = None
    merge_within_m: Annotated[float, Field(ge=0, strict=True)] | None = None
    site_columns: Columns | None = None
    site_unit: str | None = None
    site_sheet: SheetName | None = None
    user_columns: Columns | None = None
    user_unit: str | None = None
    user_sheet: SheetName | None = None


def terrain_of(keys: TerrainKeys) -> Terrain:
    """Positions in degrees are projected around `near`, or else around the middle of the sites."""
    for key, value in keys:
        if key.startswith("user_") and value is not None and not keys.user_positions:
            raise InputError(f"{key}: has no effect without user_positions")
    sites = _sites(keys)
    users = _users(keys, keys.user_positions, sites) if keys.user_positions else None
    if (count := keys.nearest or len(sites.points)) > len(sites.points):
        raise InputError(f"{keys.sites}: has {len(sites.points)} sites, so it cannot supply {count}")
    centre = _centre(keys, sites)
    site_points = _in_metres(sites, centre)
    distance = np.linalg.norm(site_points - (0 if sites.in_degrees else centre), axis=1)
    if distance.min() > 100_000:
        warn(f"near: the nearest site is {distance.min() / 1000:.0f} km away")
    ranked = np.argsort(distance, kind="stable")
    order = np.append(np.sort(ranked[:count]), ranked[count:])
    return Terrain(site_points[order], count, _in_metres(users, centre) if users else None)


def _sites(keys: TerrainKeys) -> Positions:
    rows = read_positions(keys.sites, Hints("site", keys.site_columns, keys.site_unit, keys.site_sheet))
    _report(keys.sites, doubts_about_the_scale(rows))
    sites, notes = one_a_mast(rows, keys.merge_within_m)
    _report(keys.sites, [*notes, *strays(sites)])
    return sites


def _users(keys: TerrainKeys, path: Path, sites: Positions) -> Positions:
    """Several can stand in one place, so none is merged."""
    users = read_positions(path, Hints("user", keys.user_columns, keys.user_unit, keys.user_sheet))
    _report(path, doubts_about_the_users(users, sites))
    _report(path, strays(users))
    return users


def _report(path: Path, doubts: Iterable[str]) -> None:
    with naming(path):
        for doubt in doubts:
            warn(f"{path}: {doubt}")


def _centre(keys: TerrainKeys, sites: Positions) -> Floats:
    if keys.near is None:
        return middle_of(sites.points)
    if sites.in_degrees and abs(keys.near[0]) > 90:
        raise InputError(f"near: the latitude comes first, and must lie within ±90, not {keys.near[0]:g}")
    if keys.nearest is None:
        warn(f"near: selects no sites without nearest, so all {len(sites.points):,} are used")
    size = sites.unit.size if sites.unit and not sites.in_degrees else 1
    return np.array([size * value for value in keys.near])


def _in_metres(table: Positions, centre: Floats) -> Floats:
    return projected(table.points, centre) if table.in_degrees else table.points
