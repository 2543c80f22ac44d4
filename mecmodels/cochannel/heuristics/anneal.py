"""Simulated annealing over ejection chains: its start, its cooling schedule and its random numbers."""

import math
from dataclasses import dataclass

import numpy as np

from mecmodels.cochannel.heuristics.cache import CostCache
from mecmodels.cochannel.heuristics.chains import LONGEST_CHAIN, Assignment, ChainDraws, MoveData
from mecmodels.cochannel.heuristics.metropolis import Batch, Progress, run_batch
from mecmodels.cochannel.links import Links
from mecmodels.cochannel.network import Network, of_members
from mecmodels.cochannel.power.costs import control_powers
from mecmodels.core.arrays import NONE, Ints
from mecmodels.core.deadline import Deadline

_LAST_TEMPERATURE = 0.0003
_CHAINS_PER_BATCH = 2000
_LEAST_BATCHES = 8


@dataclass(frozen=True)
class Annealer:
    network: Network
    links: Links
    cache: CostCache
    random: np.random.Generator
    deadline: Deadline

    def anneal(self, start: Ints, first_temperature: float) -> Ints:
        """The best grid found from a start that is feasible on every band. It may leave required users out.

        Temperatures are in units of a user's contribution.
        """
        network = self.network
        data = self._move_data()
        state = self._assignment(start)
        progress = Progress.starting(start, control_powers(network.radio, network.kind_of_band, start).upper)
        movable_users = int(np.count_nonzero(data.useful_slots))
        chains_per_user = 10 * min(movable_users + 20, 120)
        chains = movable_users * chains_per_user
        batches = max(_LEAST_BATCHES, math.ceil(chains / _CHAINS_PER_BATCH))
        for temperature in np.geomspace(first_temperature, _LAST_TEMPERATURE, batches) * self.links.unit:
            run_batch(
                data, state, progress, self.cache, self._batch(math.ceil(chains / batches), temperature)
            )
            if self.deadline.expired():
                break
        return progress.best_grid

    def _move_data(self) -> MoveData:
        network, links = self.network, self.links
        value_on_band = np.where(links.useful, links.value, -np.inf)[network.kind_of_band]
        slot_value = value_on_band.swapaxes(0, 1).reshape(network.users, -1)
        tie_break = self.random.random(slot_value.shape)  # It spreads the users over identical bands.
        bonus_if_required = 1e4 * network.users * links.unit
        return MoveData(
            kind_of_band=network.kind_of_band,
            reward=network.reward + np.where(network.required, bonus_if_required, 0.0),
            load=network.load,
            congestion=network.congestion,
            lone_cost=links.cost,
            ranked_slots=np.ascontiguousarray(np.lexsort((tie_break, -slot_value), axis=1)),
            useful_slots=np.count_nonzero(np.isfinite(slot_value), axis=1),
        )

    def _assignment(self, grid: Ints) -> Assignment:
        station, band = self.network.placement(grid)
        return Assignment(
            grid=grid.copy(),
            slot=np.where(station == NONE, NONE, band * self.network.stations + station),
            station_load=of_members(self.network.load, grid).sum(axis=0),
            mover=np.zeros(LONGEST_CHAIN, dtype=np.int64),
            old_slot=np.zeros(LONGEST_CHAIN, dtype=np.int64),
        )

    def _batch(self, chains: int, temperature: float) -> Batch:
        # Each chain draws one pair of numbers for itself, and then one pair for each position.
        pairs = self.random.random((chains, 1 + LONGEST_CHAIN, 2))
        first_user, acceptance = pairs[:, 0].T.copy()
        action, rank = pairs[:, 1:].transpose(2, 0, 1).copy()
        return Batch(ChainDraws(first_user, action, rank), acceptance, temperature)
