"""The Lagrangian under side rows. Their multipliers reweight the network, and the usual pricing does the rest."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.master.bound import lagrangian_value
from mecmodels.cochannel.master.congestion import StationPricer
from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.power.costs import control_powers
from mecmodels.cochannel.sides.master import Columns, SidePrices
from mecmodels.cochannel.sides.model import SideModel
from mecmodels.cochannel.sides.pricing import WeightedPricer
from mecmodels.cochannel.sides.propagation import Implied
from mecmodels.core.arrays import Floats
from mecmodels.core.deadline import Deadline

_TINY = 1e-100


class Priced(NamedTuple):
    prices: SidePrices
    estimate: float
    """Of the Lagrangian, from the best patterns found."""
    bound: float
    """On every solution of the node. Unless the search was exhaustive, it lies far above the estimate."""
    is_exhaustive: bool
    patterns: Patterns
    """The most profitable ones found."""


class Lagrangian:
    def __init__(self, model: SideModel, stations: StationPricer, deadline: Deadline, threads: int) -> None:
        self._model, self._stations, self._deadline, self._threads = model, stations, deadline, threads
        self._network, self._fixed_cost = model.of_stations
        self._server_of_station = model.tasks.server_of(np.arange(model.network.stations))
        self._pricer: WeightedPricer | None = None

    def at(self, prices: SidePrices, node: Implied, starts: Patterns, margin: float | None = None) -> Priced:
        """Local search climbs from `starts`. With a `margin`, an exhaustive search then brings the bound that near.

        See docs/proofs/sides.md, "The bound".
        """
        model, rules = self._model, node.rules
        weights = model.rows.weights(prices.multiplier)
        net_reward = prices.plain.net_reward(self._network) - weights.link
        if model.limits_delays:
            share = self._best_shares(node, weights.delay, prices.capacity)
            net_reward -= weights.delay[:, None] * model.run_s / np.maximum(share, _TINY)
            net_reward -= share * prices.capacity[self._server_of_station]
        radio = model.radio(weights.delay, weights.energy)._replace(demanded_sinr=node.demanded_sinr)
        if self._pricer is None or not self._pricer.is_for(radio):
            self._pricer = WeightedPricer(replace(self._network, radio=radio), self._deadline, self._threads)
        free = replace(rules, allowed=rules.allowed & rules.is_free[:, None])
        found, pricing_bound = self._pricer.price(free, net_reward, starts, margin)

        fixed = Patterns.feasible(self._pricer.network, rules.fixed.kind, rules.fixed.users)
        if len(fixed) < len(rules.fixed):
            return Priced(prices, -math.inf, -math.inf, True, found)
        other_profits = [
            self._stations.best_columns(prices.plain)[1],
            prices.multiplier * model.rows.lenient_limit,
            prices.capacity,
            rules.ranges.most_profit(weights.own),
            fixed.profit(net_reward),
            [-self._fixed_cost],
        ]

        def value_at(profit_of_kind: Floats) -> float:
            """A fixed pattern takes the place of its kind's best one."""
            profits = np.concatenate([*other_profits, -profit_of_kind[fixed.kind]])
            return lagrangian_value(self._network, prices.plain, profit_of_kind, profits)

        estimate = value_at(found.best_profit(net_reward, model.network.kinds))
        return Priced(
            prices, estimate, value_at(pricing_bound), margin is not None, Patterns.join([found, fixed])
        )

    def columns(self, priced: Priced, node: Implied, least_weight: float) -> Columns:
        """Its patterns at their best powers and shares.

        With no weight on its delay, a user's best upload would never end. So that weight is at least `least_weight`,
        relative to the usual ones. No bound is computed from the columns.
        """
        model, kind, users = self._model, priced.patterns.kind, priced.patterns.users
        weights = model.rows.weights(priced.prices.multiplier)
        usual_cost = weights.energy * model.typical_energy_j + (
            (weights.delay * model.typical_delay_s).mean() or 1e-3
        )
        least = least_weight * usual_cost / np.maximum(model.typical_delay_s, _TINY)
        delay_weight = np.maximum(weights.delay, least * model.has_limited_delay)
        power = control_powers(model.radio(delay_weight, weights.energy), kind, users).power
        share = self._best_shares(node, delay_weight, priced.prices.capacity)
        return Columns(kind, users, power, share[kind[:, None], users, np.arange(users.shape[1])])

    def _best_shares(self, node: Implied, delay_weight: Floats, capacity_price: Floats) -> Floats:
        """[kind, user, station]: the share at which the link's time on the CPU and the share itself cost least."""
        price = np.maximum(capacity_price[self._server_of_station], _TINY)
        return np.clip(np.sqrt(delay_weight[:, None] * self._model.run_s / price), node.least_share, 1.0)
