"""Split a node so that neither child keeps its fractional master solution."""

from typing import TypeVar

import numpy as np

from mecmodels.cochannel.master.rules import BranchingRules
from mecmodels.cochannel.master.solution import MasterSolution
from mecmodels.core.arrays import Floats

Rules = TypeVar("Rules", bound=BranchingRules)

_FRACTIONAL = 1e-6
_KIND_PRIORITY = 0.3  # Settling a user's band moves the bound less than settling its station.


def split(rules: Rules, solution: MasterSolution, importance: Floats | None = None) -> list[Rules]:
    """Two children, the likelier first; none if the solution is integral. Users of a high `importance` come first.

    They are the two answers to one question, so they cover the node. See docs/proofs/cochannel.md, "Closing the gap".
    """
    if solution.uncovered > _FRACTIONAL:
        return []  # The penalty has hit its limit, and forcing a required user again would change nothing.
    importance = np.ones(len(rules.required)) if importance is None else importance
    return _split_on_slots(rules, solution, importance) or _split_on_pair(rules, solution, importance)


def _split_on_slots(rules: Rules, solution: MasterSolution, importance: Floats) -> list[Rules]:
    """Ask whether a user takes a slot of some set: any slot, one station's, or one kind's."""
    kinds, users, stations = rules.allowed.shape
    patterns = solution.patterns
    use = np.zeros((kinds, users + 1, stations))  # The extra row collects the empty slots, at index NONE.
    np.add.at(use, (patterns.kind[:, None], patterns.users, np.arange(stations)), solution.weight[:, None])

    of_station = slice(1, 1 + stations)
    of_kind = slice(1 + stations, None)
    slot_sets = np.ones((1 + stations + kinds, kinds, stations), dtype=bool)  # The first holds every slot.
    slot_sets[of_station] = np.eye(stations, dtype=bool)[:, None, :]
    slot_sets[of_kind] = np.eye(kinds, dtype=bool)[:, :, None]

    use_of_set = np.einsum("kus,tks->ut", use[:, :users], slot_sets)  # [user, set]
    score = _fractionality(use_of_set)
    if not score.any():
        return []
    score[:, of_kind] *= _KIND_PRIORITY
    user, chosen = _position_of_largest(score * importance[:, None])
    return [rules.forcing(user, slot_sets[chosen]), rules.banning(user, slot_sets[chosen])]


def _split_on_pair(rules: Rules, solution: MasterSolution, importance: Floats) -> list[Rules]:
    """Ask whether two users share a band (Ryan and Foster), which identical bands leave open."""
    everyone = np.arange(len(rules.required))
    holds = (solution.patterns.users[:, :, None] == everyone).any(axis=1)  # [pattern, user]
    incidence = np.where(holds, 1.0, 0.0)
    shared_weight = (incidence.T * solution.weight) @ incidence  # [user, user]
    score = np.triu(_fractionality(shared_weight), 1)
    if not score.any():
        return []
    first, second = _position_of_largest(score * np.add.outer(importance, importance))
    return [rules.pairing(first, second, together=True), rules.pairing(first, second, together=False)]


def _fractionality(share: Floats) -> Floats:
    distance = np.minimum(share, 1 - share)
    return np.where(distance > _FRACTIONAL, distance, 0.0)


def _position_of_largest(matrix: Floats) -> tuple[int, int]:
    row, column = np.unravel_index(matrix.argmax(), matrix.shape)
    return int(row), int(column)
