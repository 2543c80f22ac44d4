"""One site a mast, from tables that have a row for each session or sector."""

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.io.tables.sites.positions import Positions, counted, listed
from mecmodels.radio.geography import distinct, in_space, thinned, to_neighbours, usual_spacing

_MAST_M = 5
_ROOF_M = 50


def one_a_mast(table: Positions, within_m: float | None) -> tuple[Positions, list[str]]:
    """The first row of each mast, and what the user should know. A distance of 0 keeps every row."""
    if within_m == 0:
        return table, []
    sites, notes = table.only(distinct(table.points)), []
    if repeats := len(table.points) - len(sites.points):
        notes.append(
            f"{counted(len(table.points), 'row')} hold {counted(len(sites.points), 'distinct site')}; "
            f"dropped {counted(repeats, 'repeat')} (merge_within_m=0 keeps every row)"
        )
    points, reach = in_space(sites.points) if sites.in_degrees else sites.points, within_m or _MAST_M
    gaps = to_neighbours(points)
    if (close := gaps <= reach).any():
        kept = thinned(points, reach)
        if within_m is None and not _stand_apart(points[kept], 4 * np.median(gaps[close])):
            notes.append(
                f"{counted(close.sum(), 'site')} lie within {reach} m of another, and are kept, as the whole "
                "network is that dense; set merge_within_m to merge them, or to 0 to confirm them"
            )
            return sites, notes
        merged = np.delete(sites.lines, kept)
        notes.append(
            f"merged {counted(len(merged), 'row')} into a site within {reach:g} m, as sectors of one mast, which "
            f"leaves {counted(len(kept), 'site')}: {listed(merged)} (merge_within_m sets the distance; 0 is off)"
        )
        sites, points = sites.only(kept), points[kept]
        gaps = to_neighbours(points)
    if within_m is None and (gap := np.median(gaps)) < _ROOF_M:
        roofs = points[thinned(points, _ROOF_M)]
        if len(roofs) > 1 and _stand_apart(roofs, 10 * gap):
            notes.append(
                f"the sites stand in {counted(len(roofs), 'group')}, {gap:.0f} m apart within each; "
                f"if these are sectors, set merge_within_m={_ROOF_M}, and if not, 0"
            )
    return sites, notes


def _stand_apart(points: Floats, distance_m: float) -> bool:
    return (usual_spacing(points) if len(points) > 1 else _MAST_M) >= distance_m
