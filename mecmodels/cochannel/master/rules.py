"""The branching decisions that lead to a node of the search, and the patterns that they admit."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.core.arrays import Bools


class Pairing(NamedTuple):
    """Two users share a band or are both unserved (`together`), or never share one."""

    first: int
    second: int
    together: bool


@dataclass(frozen=True)
class BranchingRules:
    allowed: Bools
    """[kind, user, station]"""
    required: Bools
    """[user]"""
    pairings: tuple[Pairing, ...] = ()

    @property
    def bytes(self) -> int:
        """About what a node with these rules takes."""
        return self.allowed.nbytes + self.required.nbytes + 500

    def banning(self, user: int, slots: Bools) -> Self:
        """The user takes none of `slots[kind, station]`."""
        allowed = self.allowed.copy()
        allowed[:, user] &= ~slots
        return replace(self, allowed=allowed)

    def forcing(self, user: int, slots: Bools) -> Self:
        """The user takes one of `slots[kind, station]`."""
        required = self.required.copy()
        required[user] = True
        return replace(self.banning(user, ~slots), required=required)

    def pairing(self, first: int, second: int, *, together: bool) -> Self:
        return replace(self, pairings=(*self.pairings, Pairing(first, second, together)))

    def admit(self, patterns: Patterns) -> Bools:
        admitted = patterns.only_use(self.allowed)
        for pairing in self.pairings:
            has_first = patterns.hold(pairing.first)
            has_second = patterns.hold(pairing.second)
            if pairing.together:
                admitted &= has_first == has_second
            else:
                admitted &= ~(has_first & has_second)
        return admitted
