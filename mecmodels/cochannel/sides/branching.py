"""Split a node under side rows. The two children answer one question, so they cover the node."""

import math

import numpy as np

from mecmodels.cochannel.master.solution import MasterSolution
from mecmodels.cochannel.proof.branching import split
from mecmodels.cochannel.sides.master import SideSolution
from mecmodels.cochannel.sides.model import SideModel
from mecmodels.cochannel.sides.propagation import SideRules
from mecmodels.core.arrays import Floats

FRACTIONAL = 1e-6


def children_of(
    model: SideModel, rules: SideRules, solution: SideSolution, multiplier: Floats
) -> list[SideRules]:
    """Ask about an own integer first, and else about the users whose delays and energies weigh most."""
    fractionality = model.fractionality(solution.own)
    if fractionality.max(initial=0) > FRACTIONAL:
        return _split_on_integer(rules, int(fractionality.argmax()), solution.own)
    if children := split(rules, solution.plain, model.importance(multiplier)):
        return children
    # Rounding can keep an integral node open, as beside a big-M. Its bound is exact once nothing is left to choose.
    is_open = (rules.ranges.lower < rules.ranges.upper) & (fractionality > 0)
    if is_open.any():
        return _split_on_integer(rules, int(is_open.argmax()), solution.own)
    return [] if solution.plain.uncovered > FRACTIONAL else _split_on_any_choice(rules, solution.plain)


def _split_on_integer(rules: SideRules, variable: int, own: Floats) -> list[SideRules]:
    lower, upper = (ends[variable] for ends in rules.ranges)
    below = min(max(math.floor(own[variable]), lower), upper - 1)
    return [rules.narrowing(variable, below + 1, math.inf), rules.narrowing(variable, -math.inf, below)]


def _split_on_any_choice(rules: SideRules, solution: MasterSolution) -> list[SideRules]:
    """Ask whether the user with the most choices does as it does in this integral solution."""
    choices = rules.allowed.sum(axis=(0, 2)) + ~rules.required
    user, patterns = int(choices.argmax()), solution.patterns
    pattern, station = np.nonzero((patterns.users == user) & (solution.weight[:, None] > 0.5))
    is_served = len(pattern) > 0
    if choices[user] <= 1 or (rules.required[user] and not is_served):
        return []
    slots = np.full(rules.allowed[:, user].shape, not is_served)
    slots[patterns.kind[pattern], station] = True
    return [rules.forcing(user, slots), rules.banning(user, slots)]
