"""Linear rows over the users' links, delays and energies, and over a user's own variables."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from mecmodels.core.arrays import NONE, Bools, Floats, Ints
from mecmodels.core.runtime.threads import cached_property

COST = 0
"""The first row is the objective. Its left side less its limit is the cost, which we minimise."""


class Terms(NamedTuple):
    """What one user adds to one row. A user who is not served adds nothing."""

    row: Ints
    user: Ints
    link: Floats
    """[term, kind, station]: for taking that link."""
    delay: Floats
    """For each second of its delay. It is never negative, and neither is `energy`."""
    energy: Floats


class OwnTerms(NamedTuple):
    """What one own variable adds to one row."""

    row: Ints
    variable: Ints
    factor: Floats


class Usage(NamedTuple):
    """What several patterns or grids make of each user, as [pattern or grid, user]."""

    kind: Ints
    station: Ints
    """`NONE` for a user who is not in it."""
    delay_s: Floats
    energy_j: Floats


class Weights(NamedTuple):
    """The coefficients of a weighted sum of the rows."""

    link: Floats
    """[kind, user, station]"""
    delay: Floats
    """[user]"""
    energy: Floats
    own: Floats
    """[variable]"""


@dataclass(frozen=True)
class Rows:
    """In each row, the sum of the terms is at most the limit."""

    terms: Terms
    own_terms: OwnTerms
    limit: Floats
    lenience: Floats
    """[row]: by how much the evaluator lets a solution exceed the limit. Every bound allows for it."""
    users: int
    variables: int

    def __len__(self) -> int:
        return len(self.limit)

    @cached_property
    def lenient_limit(self) -> Floats:
        return self.limit + self.lenience

    @property
    def cost_alone(self) -> Floats:
        """[row]: the multipliers that ignore every constraint."""
        return np.where(np.arange(len(self)) == COST, 1.0, 0.0)

    @cached_property
    def is_continuous(self) -> Bools:
        """[row]: whether it holds a delay or an energy."""
        return self.total(self.terms.delay + self.terms.energy) > 0

    @cached_property
    def own(self) -> Any:
        """[row, variable], as a sparse matrix."""
        row, variable, factor = self.own_terms
        return csr_array((factor, (row, variable)), shape=(len(self), self.variables))

    def total(self, per_term: Floats) -> Floats:
        """[row, ...]: the sums of values over [term, ...]."""
        total: Floats = self._terms_of_row @ per_term
        return total

    def activity(self, usage: Usage) -> Floats:
        """[pattern or grid, row]: the left sides, without the own variables."""
        terms = self.terms
        station = usage.station[:, terms.user]
        added = terms.link[np.arange(len(terms.row)), usage.kind[:, terms.user], station]
        added += terms.delay * usage.delay_s[:, terms.user] + terms.energy * usage.energy_j[:, terms.user]
        return self.total(np.where(station != NONE, added, 0.0).T).T

    def weights(self, multiplier: Floats) -> Weights:
        terms, of_term = self.terms, multiplier[self.terms.row]
        _, kinds, stations = terms.link.shape
        link = self._terms_of_user @ (of_term[:, None] * terms.link.reshape(-1, kinds * stations))
        row, variable, factor = self.own_terms
        return Weights(
            link=link.reshape(self.users, kinds, stations).swapaxes(0, 1),
            delay=self._terms_of_user @ (of_term * terms.delay),
            energy=self._terms_of_user @ (of_term * terms.energy),
            own=np.bincount(variable, multiplier[row] * factor, self.variables).astype(float),
        )

    @cached_property
    def _terms_of_row(self) -> Any:
        return _incidence(self.terms.row, len(self))

    @cached_property
    def _terms_of_user(self) -> Any:
        return _incidence(self.terms.user, self.users)


def _incidence(group: Ints, groups: int) -> Any:
    members = len(group)
    return csr_array((np.ones(members), (group, np.arange(members))), shape=(groups, members))
