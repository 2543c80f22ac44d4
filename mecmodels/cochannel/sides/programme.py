"""The convex programme of one grid, in the form that the interior-point method takes."""

import math

import numpy as np

from mecmodels.cochannel.network import Placement
from mecmodels.cochannel.sides.interior import (
    ENERGY,
    LINEAR,
    RUN,
    SHARE,
    UPLOAD,
    Optimum,
    Programme,
    minimised,
)
from mecmodels.cochannel.sides.model import Ranges, SideModel
from mecmodels.cochannel.sides.rows import COST
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.deadline import Deadline

_LOWEST_LOG = -45.0


class ElasticProgramme:
    """Its variables are the served users' log-powers and log-shares, the own variables that are free, and an excess.

    Its rows are the cost and the side rows that those variables move, the rate users' rates, the servers' capacities,
    and the variables' bounds. All but the bounds may be missed by the excess, so there is always a feasible start.
    """

    def __init__(
        self, model: SideModel, placement: Placement, ranges: Ranges, room: Floats, power: Floats
    ) -> None:
        """`room[row]` is what the grid leaves of each limit. `power[user]` meets the rates."""
        self._model, self._ranges = model, ranges
        self._served = np.flatnonzero(placement.station != NONE)
        self._station, self._band = (per_user[self._served] for per_user in placement)
        self._server = model.tasks.server_of(self._station)
        self._free = np.flatnonzero(ranges.lower < ranges.upper)
        self._atoms = (LINEAR + 2) * len(self._served) + len(self._free) + 1

        noise, cross = self._disturbances()
        power, share = 0.7 * power[self._served], 0.9 / np.bincount(self._server)[self._server]
        own = np.clip(1.0, ranges.lower[self._free], ranges.upper[self._free])
        self._start = np.concatenate([np.log(power), np.log(share), own, [0.0]])
        time = 1 / np.log1p(power / (noise + cross @ power))
        atoms = np.concatenate([time, time * power, 1 / share, share, self._start])

        self.moving, side = self._side_rows(placement)
        """The model's rows that are in it."""
        side_limit = np.append(0.0, room[self.moving[1:]])
        self._unit = self._units(side, side_limit, atoms)
        radio_and_cpu = self._rates_and_capacities()
        elastic = np.vstack([side / self._unit[:, None], radio_and_cpu])
        elastic_limit = np.concatenate([side_limit / self._unit, np.ones(len(radio_and_cpu))])
        elastic[:, -1] = -1
        self._elastic_rows = len(elastic)
        self._start[-1] = (elastic @ atoms - elastic_limit)[1:].max(initial=0) + 0.1
        bounds, bound_limit = self._bounds()
        self._programme = Programme(
            noise, cross, np.vstack([elastic, bounds]), np.append(elastic_limit, bound_limit)
        )

    def solved(self, penalty: float, deadline: Deadline) -> Optimum:
        """With that cost for each unit of excess."""
        self._programme.coefficient[COST, -1] = penalty
        multiplier = np.full(len(self._programme.limit), 1e-2 / len(self._start))
        multiplier[: self._elastic_rows] = 1 / self._elastic_rows
        multiplier[COST], multiplier[-1] = 1, penalty  # The last row keeps the excess from going negative.
        return minimised(self._programme, self._start, multiplier, deadline)

    def cost(self, optimum: Optimum) -> float:
        """Of the delays, the energies and the free variables, in the model's terms."""
        penalty = self._programme.coefficient[COST, -1] * optimum.x[-1]
        return float((optimum.excess[COST] - penalty) * self._unit[COST])

    def violation(self, optimum: Optimum) -> float:
        excess = optimum.excess.copy()
        excess[: self._elastic_rows] += optimum.x[-1]
        return float(excess[1:].max())

    def multiplier(self, optimum: Optimum) -> Floats:
        """[row of the model]"""
        multiplier = np.zeros(len(self._model.rows))
        multiplier[self.moving] = optimum.multiplier[: len(self.moving)] * self._unit[COST] / self._unit
        return multiplier

    def decisions(self, optimum: Optimum) -> tuple[Floats, Floats, Floats]:
        """Each user's power and share, and the own variables. The shares fill each server, which delays nobody."""
        n, (power, share) = len(self._served), np.zeros((2, self._model.network.users))
        power[self._served] = np.exp(np.minimum(optimum.x[:n], 0))
        wanted = np.exp(optimum.x[n : 2 * n])
        share[self._served] = wanted / np.bincount(self._server, wanted)[self._server]
        own = self._ranges.lower.copy()
        own[self._free] = optimum.x[2 * n : -1]
        return power, share, np.clip(own, *self._ranges)

    def _disturbances(self) -> tuple[Floats, Floats]:
        network, served = self._model.network, self._served
        kind = network.kind_of_band[self._band]
        snr = network.radio.snr[kind[:, None], served, self._station[:, None]]  # [receiver, sender]
        noise = 1 / snr.diagonal()
        is_rival = (self._band[:, None] == self._band) & (served[:, None] != served)
        cross = np.where(is_rival, snr * noise[:, None], 0.0)
        if network.radio.full_power_interference:
            return noise + cross.sum(axis=1), np.zeros_like(cross)
        return noise, cross

    def _side_rows(self, placement: Placement) -> tuple[Ints, Floats]:
        """Which of them move, and their coefficients on the atoms."""
        model, n = self._model, len(self._served)
        terms, own_terms = model.rows.terms, model.rows.own_terms
        is_moving = (terms.delay + terms.energy > 0) & (placement.station[terms.user] != NONE)
        is_free = (self._ranges.lower < self._ranges.upper)[own_terms.variable]
        moving = np.unique(np.concatenate([[COST], terms.row[is_moving], own_terms.row[is_free]]))
        coefficient = np.zeros((len(moving), self._atoms))

        user, delay, energy = terms.user[is_moving], terms.delay[is_moving], terms.energy[is_moving]
        row, place = np.searchsorted(moving, terms.row[is_moving]), np.searchsorted(self._served, user)
        upload_s = model.tasks.upload_s[user]
        coefficient[row, UPLOAD * n + place] = delay * upload_s
        coefficient[row, ENERGY * n + place] = energy * upload_s * model.tasks.max_power_w[user]
        coefficient[row, RUN * n + place] = delay * model.run_s[user, placement.station[user]]

        row = np.searchsorted(moving, own_terms.row[is_free])
        place = np.searchsorted(self._free, own_terms.variable[is_free])
        coefficient[row, (LINEAR + 2) * n + place] = own_terms.factor[is_free]
        return moving, coefficient

    def _units(self, side: Floats, limit: Floats, atoms: Floats) -> Floats:
        """[row]: the size of its terms at the start; or its limit, if that is less and nothing can offset them."""
        is_variable = np.arange(self._atoms) >= LINEAR * len(self._served)
        unit = np.abs(side) @ np.maximum(np.abs(atoms), is_variable)
        unit = np.where((limit > 0) & (side >= 0).all(axis=1), np.minimum(unit, limit), unit)
        return np.where(unit > 0, unit, 1.0)

    def _rates_and_capacities(self) -> Floats:
        """Each of these rows is at most 1."""
        n, min_sinr = len(self._served), self._model.network.radio.min_sinr[self._served]
        rate_user, servers = np.flatnonzero(min_sinr > 0), np.unique(self._server)
        rows = np.zeros((len(rate_user) + len(servers), self._atoms))
        rows[np.arange(len(rate_user)), UPLOAD * n + rate_user] = np.log1p(min_sinr[rate_user])
        rows[len(rate_user) :, SHARE * n : LINEAR * n] = servers[:, None] == self._server
        return rows

    def _bounds(self) -> tuple[Floats, Floats]:
        """The upper ones, and then the lower ones."""
        n, (own_lower, own_upper) = len(self._served), (ends[self._free] for ends in self._ranges)
        lower = np.concatenate([self._start[: 2 * n] + _LOWEST_LOG, own_lower, [0]])
        upper = np.concatenate([np.zeros(n), np.full(n, math.inf), own_upper, [math.inf]])
        identity = np.eye(len(lower), self._atoms, LINEAR * n)
        has_upper, has_lower = np.isfinite(upper), np.isfinite(lower)
        return np.vstack([identity[has_upper], -identity[has_lower]]), np.append(
            upper[has_upper], -lower[has_lower]
        )
