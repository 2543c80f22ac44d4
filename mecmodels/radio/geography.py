"""Real positions on a local plane, and the choice of sites and users among them."""

from dataclasses import dataclass

import numpy as np

from mecmodels.core.arrays import Floats, Ints
from mecmodels.core.errors import InputError

_EARTH_RADIUS_M = 6_371_000
_FAR = 10


def projected(degrees: Floats, centre: Floats) -> Floats:
    """Metres east and north of `centre`, keeping every distance and bearing from it. The Earth is a sphere here."""
    (latitude, longitude), (latitude_0, longitude_0) = np.radians(degrees).T, np.radians(centre)
    turn = longitude - longitude_0
    east = np.cos(latitude) * np.sin(turn)
    north = np.cos(latitude_0) * np.sin(latitude) - np.sin(latitude_0) * np.cos(latitude) * np.cos(turn)
    up = np.sin(latitude_0) * np.sin(latitude) + np.cos(latitude_0) * np.cos(latitude) * np.cos(turn)
    bearing, distance = np.arctan2(north, east), _EARTH_RADIUS_M * np.arctan2(np.hypot(east, north), up)
    return np.column_stack([distance * np.cos(bearing), distance * np.sin(bearing)])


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
        from scipy.spatial import KDTree

        if self.users is None:
            distinct = np.unique(self.sites, axis=0)
            if len(distinct) > 1:
                to_itself_and_next, _ = KDTree(distinct).query(distinct, k=2)
                spacing_m = float(np.median(np.transpose(to_itself_and_next)[1]))
            offset = spacing_m / 2 * np.sqrt(random.random(count)) * np.exp(2j * np.pi * random.random(count))
            homes = self.sites.take(random.integers(self.count, size=count), axis=0)
            users: Floats = homes + np.column_stack([offset.real, offset.imag])
            return users
        distance, to_any = (
            np.asarray(KDTree(sites).query(self.users)[0]) for sites in (self.sites, self.all_sites)
        )
        covered = distance <= to_any
        candidates = np.lexsort((distance, ~covered))[: max(count, int(covered.sum()))]
        return self.users.take(np.sort(random.choice(candidates, count, replace=False)), axis=0)
