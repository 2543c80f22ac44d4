"""Split a node so that neither half keeps its fractional LP optimum."""

import numpy as np

from mecmodels.cochannel.master import Mix
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.patterns import Rules
from mecmodels.core.arrays import NONE, Floats, Ints

_FRACTIONAL = 1e-6


def split(network: Network, rules: Rules, mix: Mix) -> list[Rules]:
    """Two disjoint halves that cover the node, the likelier first; none if the mix is integral."""
    if mix.uncovered > _FRACTIONAL:
        return []  # The penalty has hit its limit, and forcing a required user again would change nothing.
    kinds, users, stations = rules.allowed.shape
    members = mix.patterns.users
    use = np.zeros((kinds, users + 1, stations))
    np.add.at(use, (mix.patterns.kind[:, None], members, np.arange(stations)), mix.weight[:, None])
    use = use[:, :NONE]
    # Sets of slots, as [set, kind, station]: all of them, each station's, each kind's.
    sets = np.ones((1 + stations + kinds, kinds, stations), dtype=bool)
    sets[1 : 1 + stations] = np.eye(stations, dtype=bool)[:, None, :]
    sets[1 + stations :] = np.eye(kinds, dtype=bool)[:, :, None]
    share = np.einsum("kus,tks->ut", use, sets)
    doubt = _doubt(share)
    if doubt.max() > _FRACTIONAL:
        doubt[:, 1 + stations :] *= 0.3  # Settling a user's band moves the bound less than its station.
        user, chosen = divmod(int(doubt.argmax()), len(sets))
        return [rules.forcing(user, sets[chosen]), rules.banning(user, sets[chosen])]
    # Identical bands are one kind, so what remains open is who shares a band with whom (Ryan and Foster).
    holds = (members[:, :, None] == np.arange(users)).any(axis=1)
    doubt = np.triu(_doubt((holds.T * mix.weight) @ holds), 1)
    if doubt.max() > _FRACTIONAL:
        first, second = divmod(int(doubt.argmax()), users)
        return [rules.pairing(first, second, together) for together in (True, False)]
    return []


def _doubt(share: Floats) -> Floats:
    return np.minimum(share, 1 - share)


def rounded(network: Network, mix: Mix) -> Ints:
    """A grid of the mix's patterns, heaviest first, without the users that an earlier one has served."""
    grid = network.empty_grid()
    free = [list(np.flatnonzero(network.kind_of_band == kind)) for kind in range(len(network.copies))]
    served = np.zeros(network.users + 1, dtype=bool)
    for index in np.argsort(-mix.weight):
        kind, users = mix.patterns.kind[index], mix.patterns.users[index]
        if free[kind]:
            grid[free[kind].pop(0)] = np.where(served[users], NONE, users)
            served[users] = True
    return grid
