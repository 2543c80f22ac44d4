"""Simulated annealing over ejection chains: its start, its cooling schedule and its random numbers."""

import math

import numpy as np

from mecmodels.cochannel.heuristics.capped import Caps
from mecmodels.cochannel.heuristics.chains import LONGEST_CHAIN, Assignment, ChainDraws, MoveData
from mecmodels.cochannel.heuristics.costed import BandCosts, run_costed_batch
from mecmodels.cochannel.heuristics.metropolis import Batch, Progress, run_batch
from mecmodels.cochannel.links import Links
from mecmodels.cochannel.network import Network, of_members
from mecmodels.core.arrays import NONE, Ints
from mecmodels.core.deadline import Deadline

# Temperatures, in units of a user's contribution.
_HOTTER = 1.0  # A required user may have to pass through costly slots.
_HOT = 0.1
_WARM = 0.005
_COLD = 0.003
_FROZEN = 0.0003

_LENGTHENING = 3
_SHARE_OF_TIME_LEFT = 0.6

_CHAINS_PER_BATCH = 2000
_CHAINS_PER_COSTED_BATCH = 200
_LEAST_BATCHES = 8

_MOST_STATIONS_TO_COST = 20
_MISLEADING = 1.2
"""A grid's radio cost over its estimate."""


class Annealer:
    def __init__(self, network: Network, links: Links, deadline: Deadline) -> None:
        self._network = network
        self._links = links
        self._random = np.random.default_rng(0)
        self._deadline = deadline
        self._data = self._move_data()
        self._movers = np.flatnonzero(self._data.useful_slots)
        self._effort = 1.0
        self._seconds_per_effort = 0.0
        self.seconds = 0.0
        """Spent so far."""

    def reseed(self, seed: int) -> None:
        self._random = np.random.default_rng(seed)

    def annealed(self, start: Ints, effort: float = 1) -> Ints:
        """The best grid found from a start that is feasible on every band. It may leave required users out."""
        return self._cooled(start, _HOTTER if self._network.required.any() else _HOT, _COLD, effort)

    def needs_true_costs(self, grid: Ints) -> bool:
        """Whether this feasible grid costs far more than its estimate, in a network small enough to mend that.

        The estimates soften a rate user's power cap. Where it binds, the others must in truth send far less.
        """
        radio = self._network.radio
        if not radio.min_sinr.any() or self._network.stations > _MOST_STATIONS_TO_COST:
            return False
        estimate = Progress.starting(radio, self._data, grid).slots["cost"].sum()
        return bool(BandCosts.of(radio, self._data, grid).current.sum() > _MISLEADING * estimate)

    def annealed_at_true_costs(self, start: Ints) -> Ints:
        return self._cooled(start, _HOTTER, _COLD, 1, BandCosts.of(self._network.radio, self._data, start))

    def annealed_under_caps(self, start: Ints, caps: Caps) -> Ints:
        return self._cooled(
            start, _HOTTER, _COLD, 2, BandCosts.of(self._network.radio, self._data, start, caps)
        )

    def annealed_for_longer(self, start: Ints) -> Ints:
        """Longer than the last time, unless there would be no time left to cool down."""
        self._effort *= _LENGTHENING
        affordable = _SHARE_OF_TIME_LEFT * self._deadline.remaining / max(self._seconds_per_effort, 1e-9)
        return self.annealed(start, min(self._effort, affordable))

    def polished(self, start: Ints) -> Ints:
        return self._cooled(start, _WARM, _FROZEN, effort=0.5)

    def quenched(self, start: Ints) -> Ints:
        """A first solution, soon."""
        return self._cooled(start, _WARM, _FROZEN, effort=0.03)

    def _cooled(
        self, start: Ints, hot: float, cold: float, effort: float, costs: BandCosts | None = None
    ) -> Ints:
        chains = effort * len(self._movers) * 10 * min(len(self._movers) + 20, 120)
        if chains == 0:
            return start
        began, radio = self._deadline.elapsed, self._network.radio
        state = self._assignment(start)
        progress = Progress.starting(radio, self._data, start)
        batches = max(
            _LEAST_BATCHES, math.ceil(chains / (_CHAINS_PER_COSTED_BATCH if costs else _CHAINS_PER_BATCH))
        )
        for temperature in np.geomspace(hot, cold, batches) * self._links.unit:
            batch = self._batch(math.ceil(chains / batches), temperature)
            if costs:
                run_costed_batch(radio, self._data, state, progress, batch, costs)
            else:
                run_batch(radio, self._data, state, progress, batch)
            if self._deadline.expired():
                break
        self.seconds += self._deadline.elapsed - began
        if not costs:
            self._seconds_per_effort = (self._deadline.elapsed - began) / effort
        return progress.best_grid

    def _move_data(self) -> MoveData:
        network, links = self._network, self._links
        value_on_band = np.where(links.useful, links.value, -np.inf)[network.kind_of_band]
        slot_value = value_on_band.swapaxes(0, 1).reshape(network.users, -1)
        tie_break = self._random.random(slot_value.shape)  # It spreads the users over identical bands.
        bonus_if_required = 1e4 * network.users * links.unit
        return MoveData(
            kind_of_band=network.kind_of_band,
            reward=network.reward + np.where(network.required, bonus_if_required, 0.0),
            load=network.load,
            congestion=network.congestion,
            unit=links.unit,
            ranked_slots=np.ascontiguousarray(np.lexsort((tie_break, -slot_value), axis=1)),
            useful_slots=np.count_nonzero(np.isfinite(slot_value), axis=1),
        )

    def _assignment(self, grid: Ints) -> Assignment:
        station, band = self._network.placement(grid)
        return Assignment(
            grid=grid.copy(),
            slot=np.where(station == NONE, NONE, band * self._network.stations + station),
            station_load=of_members(self._network.load, grid).sum(axis=0),
            mover=np.zeros(LONGEST_CHAIN, dtype=np.int64),
            old_slot=np.zeros(LONGEST_CHAIN, dtype=np.int64),
        )

    def _batch(self, chains: int, temperature: float) -> Batch:
        action, rank = self._random.random((2, chains, LONGEST_CHAIN))
        draws = ChainDraws(self._random.choice(self._movers, chains), action, rank)
        return Batch(draws, -temperature * self._random.exponential(size=chains))
