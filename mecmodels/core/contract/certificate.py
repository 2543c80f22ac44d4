"""What a problem's prover returns."""

from fractions import Fraction
from typing import Any, NamedTuple

from mecmodels.core.contract.problem import Outcome
from mecmodels.core.records.instance import Solution

HAIR = 1e-12
"""The share by which a solution steps back from its limits, so that it is feasible without any tolerance."""


class Certified(NamedTuple):
    outcome: Outcome
    """Its bound is the one that is proved."""
    proof: Any
    strict_solution: Solution | None
    """The outcome's solution, a hair within its constraints."""


def claim_above(bound: Fraction) -> float:
    """A little above, since another release of Arb may round its last digits otherwise."""
    return float(bound + abs(bound) / 10**13)
