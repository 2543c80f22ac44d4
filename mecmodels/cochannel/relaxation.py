"""Column generation: the LP bound of one node, certified by Lagrangian duality rather than by the LP solver."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.congestion import Congestion
from mecmodels.cochannel.links import Links
from mecmodels.cochannel.master import Master, Mix, Prices
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.patterns import Rules
from mecmodels.cochannel.pricing import Pricer
from mecmodels.core.arrays import Floats
from mecmodels.core.deadline import Deadline

_ROUNDING = 1e-14
_LARGEST_PENALTY = 1e9


class Certificate(NamedTuple):
    """No solution of the node beats `bound`, less what each of its patterns falls short of its ceiling."""

    bound: float
    worth: Floats
    ceiling: Floats


class Relaxation:
    def __init__(self, network: Network, links: Links, deadline: Deadline) -> None:
        self._network, self.unit, self._deadline = network, links.unit, deadline
        self._congestion = Congestion(network, links.useful)
        self.master = Master(network, links, self._congestion)

    def tighten(self, rules: Rules, pricer: Pricer) -> Iterator[tuple[Mix, Certificate]]:
        """Yield the LP's optimum with the best certificate so far, until the two meet.

        The master must be restricted to `rules`.
        """
        master, negligible = self.master, 2e-9 * self.unit
        best: Certificate | None = None
        while True:
            mix = master.solve(self._deadline)
            master.prune()
            worth = self._worth(mix.prices)
            loads, profit = self._congestion.best(mix.prices.count, mix.prices.load)
            wanted = profit > mix.station_price + negligible
            added = master.add_loads(loads.only(wanted))
            open_gap = math.inf if best is None else best.bound - mix.value
            for patterns, ceiling in pricer.offers(rules, worth, mix, open_gap):
                terms = np.concatenate([mix.prices.user, self._network.copies * ceiling, profit])
                bound = float(terms.sum() + _ROUNDING * np.abs(terms).sum())
                if best is None or bound < best.bound:
                    best = Certificate(bound, worth, ceiling)
                yield mix, best
                added += master.add(
                    patterns[patterns.value(worth) > mix.band_price[patterns.kind] + negligible]
                )
                if added or best.bound <= mix.value + negligible:
                    break
            if not added:
                if mix.uncovered < 1e-7 or master.penalty > _LARGEST_PENALTY * self.unit:
                    return
                master.charge_for_missing(10 * master.penalty)

    def _worth(self, prices: Prices) -> Floats:
        """[user, station]: what a link earns at these prices, before its radio cost."""
        network = self._network
        station_charge = np.outer(network.load > 0, prices.count) + np.outer(network.load, prices.load)
        return (network.reward - prices.user)[:, None] - station_charge
