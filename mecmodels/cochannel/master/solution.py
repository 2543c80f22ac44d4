"""An optimum of the restricted master, with its dual prices."""

from dataclasses import dataclass

import numpy as np

from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.network import Network
from mecmodels.core.arrays import Floats


@dataclass(frozen=True)
class DualPrices:
    """The multipliers of the rows that the Lagrangian bound relaxes. Any with these signs give a bound."""

    user: Floats
    """[user]: π, which is not negative unless the user is required."""
    count: Floats
    """[station]: κ, for each user with a load."""
    load: Floats
    """[station]: μ ≥ 0, for each unit of load."""
    link: Floats | float = 0.0
    """[user, station]: ρ ≥ 0, where the stations choose sets of users."""

    def net_reward(self, network: Network) -> Floats:
        """[user, station]: a link's reward less the prices of the rows that it uses, before its radio cost."""
        return (network.reward - self.user)[:, None] - self.station_charge(network)

    def station_charge(self, network: Network) -> Floats:
        """[user, station]: what the link pays its station."""
        count_charge = np.where(network.load[:, None] > 0, self.count, 0.0)
        return count_charge + np.outer(network.load, self.load) + self.link


@dataclass(frozen=True)
class MasterSolution:
    value: float
    patterns: Patterns
    """Those with a positive weight."""
    weight: Floats
    uncovered: float
    """How much of the required users is left to the artificial columns."""
    prices: DualPrices
    band_price: Floats
    """[kind]: the dual price of a band, at least 0. A pattern with a higher profit improves the master."""
    station_price: Floats
    """[station]: likewise for a station's columns."""
