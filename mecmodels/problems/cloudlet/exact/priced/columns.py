"""The master problem's columns: each is a user at a place, with a group and an upload on it."""

from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Bools, Floats, Ints


class Columns(NamedTuple):
    user: Ints
    place: Ints
    group: Bools
    """[column, subcarrier]"""
    energy: Floats
    seconds: Floats

    @classmethod
    def none(cls, subcarriers: int) -> "Columns":
        indices, numbers = np.empty(0, int), np.empty(0)
        return cls(indices, indices, np.empty((0, subcarriers), bool), numbers, numbers)

    def only(self, chosen: Bools | Ints) -> "Columns":
        return Columns._make(field[chosen] for field in self)

    def within(self, may_own: Bools, limits: Floats) -> "Columns":
        """Those that suit `may_own[user, subcarrier]` and `limits[user, place]`."""
        banned = (self.group & ~may_own[self.user]).any(axis=1)
        return self.only(~banned & (self.seconds <= limits[self.user, self.place]))

    def joined(self, others: "Columns") -> "Columns":
        return Columns._make(np.concatenate(fields) for fields in zip(self, others, strict=True))

    def at_every_place(self, places: int) -> "Columns":
        count = len(self.user)
        return self.only(np.arange(count).repeat(places))._replace(place=np.tile(np.arange(places), count))
