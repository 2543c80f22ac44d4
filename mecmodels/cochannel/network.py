"""The co-channel problem in dimensionless terms, as a maximisation."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import NONE, Bools, Floats, Ints


class Radio(NamedTuple):
    """What the kernels need to price a band. Powers are shares of each user's maximum.

    A user at power x costs `(time_cost + energy_cost x) / ln(1 + SINR)`. A user with a positive
    `min_sinr` costs nothing and must reach that SINR instead.
    """

    snr: Floats
    """[kind, user, station] at full power. Bands with identical gains are one kind."""
    time_cost: Floats
    energy_cost: Floats
    min_sinr: Floats
    full_power_interference: bool
    """Whether interferers count at full power, whatever they send. Excludes `min_sinr`."""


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
    required: Bools
    load: Floats
    congestion: Floats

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
        kinds: dict[bytes, int] = {}
        kind_of_band = np.array([kinds.setdefault(snr[..., j].tobytes(), len(kinds)) for j in range(bands)])
        first_bands = np.unique(kind_of_band, return_index=True)[1]

        def per_user(values: Floats | float) -> Floats:
            return np.full(users, values, dtype=float)

        radio = Radio(
            snr.transpose(2, 0, 1)[first_bands].copy(),
            per_user(time_cost),
            per_user(energy_cost),
            per_user(min_sinr),
            full_power_interference,
        )
        heaviest = np.max(load) or 1.0  # Loads enter the master LP, which needs them near 1.
        return cls(
            radio,
            kind_of_band,
            per_user(reward),
            np.full(users, required),
            per_user(load) / heaviest,
            np.full(stations, congestion, dtype=float) * heaviest**2,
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

    @cached_property
    def copies(self) -> Ints:
        """How many bands there are of each kind."""
        return np.bincount(self.kind_of_band)

    def part(self, users: Ints, stations: Ints) -> "Network":
        """The network of these users and stations alone."""
        radio = self.radio._replace(
            snr=np.ascontiguousarray(self.radio.snr[:, users][:, :, stations]),
            time_cost=self.radio.time_cost[users],
            energy_cost=self.radio.energy_cost[users],
            min_sinr=self.radio.min_sinr[users],
        )
        per_user = self.reward[users], self.required[users], self.load[users]
        return Network(radio, self.kind_of_band, *per_user, self.congestion[stations])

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


def of_members(per_user: Floats, patterns: Ints) -> Floats:
    """Look up `per_user` for every entry of `patterns`, with 0 for an empty slot."""
    return np.append(per_user, 0.0)[patterns]
