"""The co-channel problem in dimensionless terms, as a maximisation."""

from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from mecmodels.core.arrays import NONE, Bools, Floats, Ints
from mecmodels.core.runtime.threads import cached_property

_Entry = TypeVar("_Entry", bound=np.generic)


class Radio(NamedTuple):
    """What the kernels need to cost a band. Powers are shares of each user's maximum.

    A user at power x costs `(time_cost + energy_cost x) / ln(1 + SINR)`. A *rate user*, with a positive
    `min_sinr`, costs nothing and must reach that SINR instead.
    """

    snr: Floats
    """[kind, user, station] at full power. Bands with identical gains are one kind."""
    time_cost: Floats
    energy_cost: Floats
    min_sinr: Floats
    full_power_interference: bool
    """Whether interferers count at full power, whatever they send. Excludes `min_sinr`."""
    demanded_sinr: Floats
    """[kind, user, station], or empty. A pattern is infeasible if no powers give each link this much.

    Its cost ignores the demand, and so stays a lower bound.
    """


class Placement(NamedTuple):
    """Each user's station and band; `NONE` in both for a user who is not served."""

    station: Ints
    band: Ints


@dataclass(frozen=True)
class Network:
    """Maximise the served users' rewards, less their radio costs and the stations' congestion.

    A station's congestion is `congestion × (sum of its users' load)²`. A *grid* is a solution as
    an array [band, station] of users; each of its rows is a *pattern*.
    """

    radio: Radio
    kind_of_band: Ints
    reward: Floats
    """[user]: earned if the user is served."""
    required: Bools
    """[user]: whether every solution must serve the user."""
    load: Floats
    """[user]: what the user adds to its station's load."""
    congestion: Floats
    """[station]: the cost of a load of 1."""
    banned: Bools | None = None
    """[kind, user, station]: links that no solution may use."""

    @classmethod
    def build(
        cls,
        snr: Floats,
        time_cost: Floats,
        energy_cost: Floats,
        *,
        min_sinr: Floats | float = 0.0,
        full_power_interference: bool = False,
        reward: Floats | float = 0.0,
        required: bool = False,
        load: Floats | float = 0.0,
        congestion: Floats | float = 0.0,
    ) -> "Network":
        """Build a network from `snr[user, station, band]`."""
        users, stations, bands = snr.shape
        kind_of_gains: dict[bytes, int] = {}
        kind_of_band = np.empty(bands, dtype=np.int64)
        for band in range(bands):
            kind_of_band[band] = kind_of_gains.setdefault(snr[..., band].tobytes(), len(kind_of_gains))
        _, first_band_of_kind = np.unique(kind_of_band, return_index=True)

        def per_user(values: Floats | float) -> Floats:
            return np.full(users, values, dtype=float)

        radio = Radio(
            snr=snr.transpose(2, 0, 1)[first_band_of_kind].copy(),
            time_cost=per_user(time_cost),
            energy_cost=per_user(energy_cost),
            min_sinr=per_user(min_sinr),
            full_power_interference=full_power_interference,
            demanded_sinr=np.zeros((0, 0, 0)),
        )
        heaviest = np.max(load) or 1.0  # Loads enter the master LP, which needs them near 1.
        return cls(
            radio=radio,
            kind_of_band=kind_of_band,
            reward=per_user(reward),
            required=np.full(users, required),
            load=per_user(load) / heaviest,
            congestion=np.full(stations, congestion, dtype=float) * heaviest**2,
        )

    @property
    def users(self) -> int:
        return len(self.reward)

    @property
    def stations(self) -> int:
        return len(self.congestion)

    @property
    def bands(self) -> int:
        return len(self.kind_of_band)

    @property
    def kinds(self) -> int:
        return len(self.bands_of_kind)

    @cached_property
    def bands_of_kind(self) -> Ints:
        """[kind]: how many bands there are of it."""
        return np.bincount(self.kind_of_band)

    def part(self, users: Ints, stations: Ints) -> "Network":
        """The network of these users and stations alone."""

        def of_links(array: NDArray[_Entry]) -> NDArray[_Entry]:
            return np.ascontiguousarray(array[:, users][:, :, stations]) if len(array) else array

        radio = self.radio._replace(
            snr=of_links(self.radio.snr),
            time_cost=self.radio.time_cost[users],
            energy_cost=self.radio.energy_cost[users],
            min_sinr=self.radio.min_sinr[users],
            demanded_sinr=of_links(self.radio.demanded_sinr),
        )
        return Network(
            radio=radio,
            kind_of_band=self.kind_of_band,
            reward=self.reward[users],
            required=self.required[users],
            load=self.load[users],
            congestion=self.congestion[stations],
            banned=None if self.banned is None else of_links(self.banned),
        )

    def demanding(self, banned: Bools, least_sinr: Floats) -> "Network":
        """Both are [user, station, band]. A kind gets what holds on every band of it."""
        of_kind = [self.kind_of_band == kind for kind in range(self.kinds)]
        radio = self.radio
        if least_sinr.any():
            radio = radio._replace(
                demanded_sinr=np.array([least_sinr[..., own].min(axis=-1) for own in of_kind])
            )
        return replace(self, radio=radio, banned=np.array([banned[..., own].all(axis=-1) for own in of_kind]))

    def empty_grid(self) -> Ints:
        return np.full((self.bands, self.stations), NONE)

    def grid(self, placement: Placement) -> Ints:
        grid = self.empty_grid()
        served = np.flatnonzero(placement.station != NONE)
        grid[placement.band[served], placement.station[served]] = served
        return grid

    def placement(self, grid: Ints) -> Placement:
        placement = Placement(np.full(self.users, NONE), np.full(self.users, NONE))
        bands, stations = np.nonzero(grid != NONE)
        placement.station[grid[bands, stations]] = stations
        placement.band[grid[bands, stations]] = bands
        return placement


def with_empty_slot(per_user: NDArray[_Entry], fill: float | bool) -> NDArray[_Entry]:
    """Append a row of `fill`. The index `NONE` reaches it, so patterns can index the result as they are."""
    last_row = np.full((1, *per_user.shape[1:]), fill, dtype=per_user.dtype)
    return np.concatenate([per_user, last_row])


def of_members(per_user: Floats, patterns: Ints) -> Floats:
    """Look up `per_user` for every entry of `patterns`, with 0 for an empty slot."""
    return with_empty_slot(per_user, 0.0)[patterns]
