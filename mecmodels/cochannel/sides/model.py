"""A network whose objective and further constraints are linear rows."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.network import Network, Radio
from mecmodels.cochannel.sides.rows import COST, OwnTerms, Rows, Terms, Weights
from mecmodels.core.arrays import NONE, Bools, Floats, Ints
from mecmodels.core.runtime.threads import cached_property


class Tasks(NamedTuple):
    """What turns a user's power and its share of a CPU into seconds and joules."""

    upload_s: Floats
    """[user]: at a rate of 1 nat, where ln(1 + SINR) is 1."""
    max_power_w: Floats
    cycles: Floats
    server_hz: Floats
    """[server]: each station has its own, or all share one. Then every user must be required."""

    def server_of(self, station: Ints) -> Ints:
        return station if len(self.server_hz) > 1 else np.zeros_like(station)

    def run_s(self, stations: int) -> Floats:
        """[user, station]: with the whole server."""
        return self.cycles[:, None] / self.server_hz[self.server_of(np.arange(stations))]

    def least_upload_s(self, snr: Floats) -> Floats:
        """[..., user, station]: alone, and at full power."""
        return _quotient(self.upload_s[:, None], np.log1p(snr))

    def least_energy_j(self, snr: Floats) -> Floats:
        """[..., user, station]: alone, and as the power tends to 0."""
        return _quotient((self.upload_s * self.max_power_w)[:, None], snr)


class Ranges(NamedTuple):
    """[variable]: the least and the greatest value of each own variable."""

    lower: Floats
    upper: Floats

    def most_profit(self, cost: Floats) -> Floats:
        """[variable]: the most that it can earn at that cost for each unit."""
        return -cost * np.where(cost > 0, self.lower, np.where(cost < 0, self.upper, 0.0))

    def within(self, variables: int | Ints | Bools, lower: Floats | float, upper: Floats | float) -> "Ranges":
        narrowed = Ranges(self.lower.copy(), self.upper.copy())
        narrowed.lower[variables] = np.maximum(self.lower[variables], lower)
        narrowed.upper[variables] = np.minimum(self.upper[variables], upper)
        return narrowed


@dataclass(frozen=True)
class SideModel:
    """Maximise the value, which is minus the cost in the first row, within the other rows.

    The rows and the own variables are scaled, so that a typical user adds about 1 to a row.
    """

    network: Network
    """Only its gains, its rate users and its required users count."""
    tasks: Tasks
    rows: Rows
    ranges: Ranges
    is_integer: Bools
    """[variable]"""
    typical_delay_s: Floats
    """[user]"""
    typical_energy_j: Floats

    @cached_property
    def run_s(self) -> Floats:
        return self.tasks.run_s(self.network.stations)

    @cached_property
    def least_upload_s(self) -> Floats:
        return self.tasks.least_upload_s(self.network.radio.snr)

    @cached_property
    def least_terms(self) -> Floats:
        """[term, kind, station]: the least that the term can be if its user takes that link."""
        terms = self.rows.terms
        delay_s = (self.least_upload_s + self.run_s).swapaxes(0, 1)[terms.user]
        energy_j = self.tasks.least_energy_j(self.network.radio.snr).swapaxes(0, 1)[terms.user]
        least: Floats = terms.link + terms.delay[:, None, None] * delay_s
        return least + terms.energy[:, None, None] * energy_j

    @cached_property
    def has_limited_delay(self) -> Bools:
        """[user]: whether a constraint holds its delay."""
        terms = self.rows.terms
        return np.isin(np.arange(self.network.users), terms.user[(terms.delay > 0) & (terms.row != COST)])

    @cached_property
    def limits_delays(self) -> bool:
        """Then the best CPU shares depend on the multipliers."""
        return bool(self.has_limited_delay.any())

    @cached_property
    def objective(self) -> Weights:
        return self.rows.weights(self.rows.cost_alone)

    @cached_property
    def of_stations(self) -> tuple[Network, float]:
        """The network whose congestion the stations' columns pay in the master, and the fixed cost beside it."""
        no_weight = np.zeros(self.network.users)
        return self.weighted(
            self.objective._replace(delay=no_weight) if self.limits_delays else self.objective
        )

    def with_integers(self, ranges: Ranges, own: Floats) -> Ranges:
        """The ranges, with each integer fixed near its value in `own`."""
        whole = np.clip(np.round(own), *ranges)[self.is_integer]
        return ranges.within(self.is_integer, whole, whole)

    def importance(self, multiplier: Floats) -> Floats:
        """[user]: what its typical delay and energy cost at these multipliers. It is positive."""
        weights = self.rows.weights(multiplier)
        cost = weights.delay * self.typical_delay_s + weights.energy * self.typical_energy_j
        importance: Floats = cost + 1e-3 * cost.mean() + 1e-12
        return importance

    def fractionality(self, own: Floats) -> Floats:
        """[variable]: how far an integer is from the nearest whole number."""
        return np.where(self.is_integer, np.abs(own - np.round(own)), 0.0)

    def radio(self, delay_weight: Floats, energy_weight: Floats) -> Radio:
        """The radio whose costs are these multiples of each upload's seconds and joules."""
        upload_s = self.tasks.upload_s
        return self.network.radio._replace(
            time_cost=delay_weight * upload_s, energy_cost=energy_weight * upload_s * self.tasks.max_power_w
        )

    def weighted(self, weights: Weights) -> tuple[Network, float]:
        """The network without rewards whose costs are the weighted delays and energies, and a fixed cost beside it.

        At its best shares, a server costs the square of the sum of its users' loads.
        """
        network, server_hz = self.network, self.tasks.server_hz
        load = np.sqrt(weights.delay * self.tasks.cycles)
        fixed_cost, congestion = 0.0, 1 / server_hz
        if len(server_hz) != network.stations:
            fixed_cost = float(load.sum() ** 2 / server_hz[0])
            load, congestion = np.zeros(network.users), np.zeros(network.stations)
        heaviest = load.max() or 1.0
        return replace(
            network,
            radio=self.radio(weights.delay, weights.energy),
            reward=np.zeros(network.users),
            load=load / heaviest,
            congestion=congestion * heaviest**2,
        ), fixed_cost

    def upload_s(self, kind: Ints, patterns: Ints, power: Floats) -> Floats:
        """[pattern, station]: each link's upload time at these shares of the maximum power."""
        radio, is_link = self.network.radio, patterns != NONE
        snr = radio.snr[kind[:, None], patterns]  # [pattern, sender's station, station]
        emitted = np.where(is_link, 1.0 if radio.full_power_interference else power, 0.0)
        is_other = ~np.eye(self.network.stations, dtype=bool)
        interference = (emitted[:, :, None] * snr * is_other).sum(axis=1)
        sinr = power * snr.diagonal(axis1=1, axis2=2) / (1 + interference)
        return _quotient(np.where(is_link, self.tasks.upload_s[patterns], 0.0), np.log1p(sinr))

    def without_objective(self) -> "SideModel":
        """Every solution has the value 0, so a negative bound proves that there is none."""
        rows = self.rows
        terms = Terms._make(values[rows.terms.row != COST] for values in rows.terms)
        own_terms = OwnTerms._make(values[rows.own_terms.row != COST] for values in rows.own_terms)
        limit = np.where(np.arange(len(rows)) == COST, 0.0, rows.limit)
        return replace(self, rows=replace(rows, terms=terms, own_terms=own_terms, limit=limit))


_ENDLESS = 1e100
"""In place of infinity, which a weight of 0 could not multiply."""


def _quotient(work: Floats, speed: Floats) -> Floats:
    """No work takes no time, whatever the speed."""
    with np.errstate(all="ignore"):
        return np.where(work > 0, np.minimum(work / speed, _ENDLESS), 0.0)
