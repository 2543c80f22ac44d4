"""Real positions on a local plane, and the choice of sites and users among them."""

from dataclasses import dataclass

import numpy as np

from mecmodels.core.arrays import Floats, Ints
from mecmodels.core.errors import InputError, warn
from mecmodels.core.runtime.threads import loading

_EARTH_RADIUS_M = 6_371_000
_MERCATOR_RADIUS_M = 6_378_137
_FAR = 10
_OUT_OF_RANGE_M = 5_000
_FEW = 6


def projected(degrees: Floats, centre: Floats) -> Floats:
    """Metres east and north of `centre`, keeping every distance and bearing from it. The Earth is a sphere here."""
    (latitude, longitude), (latitude_0, longitude_0) = np.radians(degrees).T, np.radians(centre)
    turn = longitude - longitude_0
    east = np.cos(latitude) * np.sin(turn)
    north = np.cos(latitude_0) * np.sin(latitude) - np.sin(latitude_0) * np.cos(latitude) * np.cos(turn)
    up = np.sin(latitude_0) * np.sin(latitude) + np.cos(latitude_0) * np.cos(latitude) * np.cos(turn)
    bearing, distance = np.arctan2(north, east), _EARTH_RADIUS_M * np.arctan2(np.hypot(east, north), up)
    return np.column_stack([distance * np.cos(bearing), distance * np.sin(bearing)])


def in_space(degrees: Floats) -> Floats:
    """[row, xyz] in metres. Unlike on a map, short distances are right everywhere."""
    latitude, longitude = np.radians(degrees).T
    ring = np.cos(latitude)
    on_unit_sphere: Floats = np.column_stack(
        [ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]
    )
    return _EARTH_RADIUS_M * on_unit_sphere


def from_web_mercator(metres: Floats) -> Floats:
    """Latitude and longitude in degrees."""
    x, y = metres.T / _MERCATOR_RADIUS_M
    degrees: Floats = np.degrees(np.column_stack([np.arctan(np.sinh(y)), x]))
    return degrees


def distinct(points: Floats) -> Ints:
    """The first row at each place of a plane or of the globe, in order."""
    return np.sort(np.unique(points[:, 0] + 1j * points[:, 1], return_index=True)[1])


def to_neighbours(points: Floats) -> Floats:
    """The distance from each of some distinct points to the nearest other."""
    with loading():
        from scipy.spatial import KDTree

    return np.asarray(KDTree(points).query(points, k=2)[0])[:, 1]


def usual_spacing(points: Floats) -> float:
    return float(np.median(to_neighbours(points)))


def thinned(points: Floats, reach: float) -> Ints:
    """Of distinct points, each that has no earlier kept one within reach. So a chain does not shrink to a point.

    Only kept points look for all their neighbours, and few of them are near any one point: the work is not quadratic.
    """
    with loading():
        from scipy.spatial import KDTree

    tree, absent = KDTree(points), len(points)
    nearest = np.asarray(tree.query(points, k=_FEW, distance_upper_bound=np.nextafter(reach, np.inf))[1])
    dropped = np.zeros(absent + 1, dtype=bool)
    for row in np.flatnonzero(nearest[:, 1] != absent).tolist():
        if not dropped[row]:
            few = nearest[row]
            dropped[few if few[-1] == absent else tree.query_ball_point(points[row], reach)] = True
            dropped[row] = False
    return np.flatnonzero(~dropped[:-1])


def middle_of(points: Floats) -> Floats:
    """The point nearest the median. Unlike the median, it is among them even across the date line."""
    point: Floats = points[np.abs(points - np.median(points, axis=0)).sum(axis=1).argmin()]
    return point


def far_from_the_rest(points: Floats) -> Ints:
    """Of four or more points, those over ten times as far from the middle as three quarters are, and over 1 km."""
    if len(points) < 4:
        return np.empty(0, dtype=np.int64)
    distance = np.linalg.norm(points - middle_of(points), axis=1)
    return np.flatnonzero(distance > max(1000, _FAR * np.quantile(distance, 0.75, method="lower")))


@dataclass(frozen=True)
class Terrain:
    """Real sites, of which the first `count` are in use, and perhaps real users. All are [row, xy] in metres."""

    all_sites: Floats
    count: int
    users: Floats | None

    @property
    def sites(self) -> Floats:
        return self.all_sites[: self.count]

    def user_count(self, wanted: int, insisted: bool) -> int:
        """A preset's count yields to a table of users: to all of it, if all sites are in use."""
        if self.users is None:
            return wanted
        if insisted and wanted > len(self.users):
            raise InputError(
                f"user_positions: has {len(self.users)} rows, so it cannot supply {wanted} users"
            )
        if insisted or self.count < len(self.all_sites):
            return min(wanted, len(self.users))
        return len(self.users)

    def draw_users(self, random: np.random.Generator, count: int, spacing_m: float) -> Floats:
        """A sample of the real users whose nearest site is in use, or else of the nearest ones.

        With no real users: uniform in a disc around each site, out to half the usual distance between neighbours.
        """
        with loading():
            from scipy.spatial import KDTree

        places = self.sites[distinct(self.sites)]
        if len(places) > 1:
            spacing_m = usual_spacing(places)
        if self.users is None:
            offset = spacing_m / 2 * np.sqrt(random.random(count)) * np.exp(2j * np.pi * random.random(count))
            homes = self.sites.take(random.integers(self.count, size=count), axis=0)
            users: Floats = homes + np.column_stack([offset.real, offset.imag])
            return users
        everywhere = self.all_sites[distinct(self.all_sites)]
        distance, to_any = (np.asarray(KDTree(sites).query(self.users)[0]) for sites in (places, everywhere))
        covered = distance <= to_any
        candidates = np.lexsort((distance, ~covered))[: max(count, int(covered.sum()))]
        drawn = np.sort(random.choice(candidates, count, replace=False))
        if len(far := distance[drawn][distance[drawn] > max(_OUT_OF_RANGE_M, 3 * spacing_m)]):
            warn(
                f"user_positions: {len(far)} of {count} users are {far.min() / 1000:,.0f} km or more from any site "
                "in use; are both tables of one area, in one unit, and with latitude and longitude the right way round?"
            )
        return self.users.take(drawn, axis=0)
