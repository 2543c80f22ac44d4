"""The Lagrangian bound. Every node of the search is pruned by it, and never by the LP solver's value."""

from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.master.solution import DualPrices
from mecmodels.cochannel.network import Network
from mecmodels.core.arrays import Floats, Ints

_ROUNDING = 1e-14


class LagrangianBound(NamedTuple):
    """No solution of the node beats `value` less the reduced costs of its patterns."""

    value: float
    net_reward: Floats
    """[user, station]: at the dual prices that gave this bound."""
    pricing_bound: Floats
    """[kind]: at those prices no admitted pattern, the empty one included, has a higher profit."""
    prices: DualPrices

    def reduced_cost(self, patterns: Patterns) -> Floats:
        """How far each pattern's profit falls short of its kind's pricing bound."""
        return self.pricing_bound[patterns.kind] - patterns.profit(self.net_reward)

    def with_pattern(self, patterns: Patterns) -> Floats:
        """For each pattern, a bound on the solutions that hold it: `value` less its reduced cost.

        The other patterns' reduced costs are not negative. See docs/proofs/cochannel.md, "The Lagrangian bound".
        """
        return self.value - self.pricing_bound[patterns.kind] + patterns.profit(self.net_reward)


class PricedClusters(NamedTuple):
    """A Lagrangian bound on all solutions, with what it takes to prove it again."""

    value: float
    prices: DualPrices
    clusters: list[tuple[Ints, Floats]]
    """Each one's stations, and its pricing bound for each kind."""


def lagrangian_value(
    network: Network, prices: DualPrices, pricing_bound: Floats, station_profit: Floats
) -> float:
    """A bound on every solution of a node, rounded upwards.

    With the coupling rows priced instead of enforced, each band and each station chooses on its own, and earns
    at most `pricing_bound[kind]` or `station_profit[station]`. By weak duality their sum with the users' prices
    is a bound, whatever the prices. See docs/proofs/cochannel.md, "The Lagrangian bound".
    """
    terms = np.concatenate([prices.user, network.bands_of_kind * pricing_bound, station_profit])
    return float(terms.sum() + _ROUNDING * np.abs(terms).sum())
