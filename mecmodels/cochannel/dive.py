"""A primal heuristic: generate columns heuristically, pin the heaviest pattern, and repeat."""

import itertools
from collections.abc import Iterator

import numpy as np

from mecmodels.cochannel.branching import rounded
from mecmodels.cochannel.climb import Climber
from mecmodels.cochannel.master import Mix
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.patterns import Rules
from mecmodels.cochannel.pricing import Offer
from mecmodels.cochannel.relaxation import Relaxation
from mecmodels.core.arrays import NONE, Floats, Ints

_FIRST_ROUNDS, _LATER_ROUNDS = 120, 12


class _Remainder:
    """Prices over the users that no pinned pattern holds. It claims no ceiling."""

    def __init__(self, climber: Climber, users: int) -> None:
        self._climber = climber
        self.free = np.ones(users + 1, dtype=bool)

    def offers(self, rules: Rules, worth: Floats, mix: Mix, open_gap: float) -> Iterator[Offer]:
        patterns = self._climber.improve(mix, rules.allowed & self.free[:NONE, None], worth)
        yield Offer(patterns, np.full(len(mix.band_price), np.inf))


def dive(network: Network, relaxation: Relaxation, climber: Climber, rules: Rules) -> Iterator[Ints]:
    """Yield a grid after each step."""
    relaxation.master.restrict(rules)
    remainder = _Remainder(climber, network.users)
    for rounds in [_FIRST_ROUNDS] + [_LATER_ROUNDS] * network.bands:
        for mix, _ in itertools.islice(relaxation.tighten(rules, remainder), rounds):
            last = mix
        yield rounded(network, last)
        fractional = np.where(last.weight < 1 - 1e-6, last.weight, 0)
        if fractional.max(initial=0) < 1e-6:
            return
        heaviest = last.patterns[np.array([fractional.argmax()])]
        relaxation.master.pin(heaviest)
        remainder.free[heaviest.users] = False
