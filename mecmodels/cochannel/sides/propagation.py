"""What the rows imply at a node: banned links, required users, ranges of own variables, and the longest delays."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.links import Links
from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.master.rules import BranchingRules
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.sides.model import Ranges, SideModel
from mecmodels.cochannel.sides.rows import COST
from mecmodels.core.arrays import NONE, Bools, Floats

_MOST_PASSES = 8
_ROUNDING = 1e-13
_LENIENCE = 1 - 1e-9
_TINY = 1e-100


@dataclass(frozen=True, kw_only=True)
class SideRules(BranchingRules):
    ranges: Ranges
    fixed: Patterns
    """Each of these takes a band. The other patterns hold none of their users."""

    @classmethod
    def at_root(cls, model: SideModel) -> "SideRules":
        """Unlike `Links.useful`, it keeps the links that lose on their own, since a row may need them."""
        network = model.network
        allowed = np.isfinite(Links.of(network).cost)
        return cls(allowed, network.required, ranges=model.ranges, fixed=Patterns.none(network.stations))

    def narrowing(self, variable: int, lower: float, upper: float) -> "SideRules":
        return replace(self, ranges=self.ranges.within(variable, lower, upper))

    def fixing(self, patterns: Patterns) -> "SideRules":
        allowed, required = self.allowed.copy(), self.required.copy()
        pattern, station = np.nonzero(patterns.users != NONE)
        link = patterns.kind[pattern], patterns.users[pattern, station], station
        allowed[:, link[1]] = False
        allowed[link] = self.allowed[link]
        required[link[1]] = True
        return replace(self, allowed=allowed, required=required, fixed=Patterns.join([self.fixed, patterns]))

    @property
    def is_free(self) -> Bools:
        """[user]: whether no fixed pattern holds it."""
        return ~np.isin(np.arange(len(self.required)), self.fixed.users)

    def admit(self, patterns: Patterns) -> Bools:
        admitted = super().admit(patterns)
        if len(self.fixed):
            is_fixed = (patterns.users[:, None] == self.fixed.users).all(axis=2).any(axis=1)
            admitted &= is_fixed | np.append(self.is_free, True)[patterns.users].all(axis=1)
        return admitted


class Implied(NamedTuple):
    rules: SideRules
    most_delay_s: Floats
    """[kind, user, station]: of a user who takes that link."""
    least_share: Floats
    """Likewise: with less of its CPU, a user who takes that link is too late."""
    demanded_sinr: Floats
    """Likewise; empty if no delay is limited."""


def implied(model: SideModel, rules: SideRules, least_value: float) -> Implied | None:
    """What holds for every solution of the node that is worth at least `least_value`; None if there is none.

    With every other term of a row at its least, one term has only so much room.
    See docs/proofs/sides.md, "Propagation".
    """
    terms, own_terms = model.rows.terms, model.rows.own_terms
    limit = model.rows.lenient_limit.copy()
    limit[COST] -= least_value
    for _ in range(_MOST_PASSES):
        if (rules.required & ~rules.allowed.any(axis=(0, 2))).any() or np.any(
            rules.ranges.lower > rules.ranges.upper
        ):
            return None
        if (rooms := _rooms(model, rules, limit)) is None:
            return None
        room, own_room = rooms
        spare = room[:, None, None] - model.least_terms
        allowed, required = rules.allowed.copy(), rules.required.copy()
        term, kind, station = np.nonzero(spare < 0)
        allowed[kind, terms.user[term], station] = False
        required[terms.user[room < 0]] = True

        lower, upper = rules.ranges.lower.copy(), rules.ranges.upper.copy()
        end, rises = own_room / own_terms.factor, own_terms.factor > 0
        np.minimum.at(upper, own_terms.variable[rises], end[rises])
        np.maximum.at(lower, own_terms.variable[~rises], end[~rises])
        ranges = Ranges(
            np.where(model.is_integer, np.ceil(lower), lower),
            np.where(model.is_integer, np.floor(upper), upper),
        )
        is_settled = (
            np.array_equal(allowed, rules.allowed)
            and np.array_equal(required, rules.required)
            and np.allclose(ranges, rules.ranges, rtol=1e-9, atol=1e-9)
        )
        rules = replace(rules, allowed=allowed, required=required, ranges=ranges)
        if is_settled:
            break
    if np.any(rules.ranges.lower > rules.ranges.upper):
        return None

    return Implied(rules, *_demands(model, spare))


def relaxation(model: SideModel, rules: SideRules, multiplier: Floats) -> tuple[Network, float]:
    """A network and a constant, whose sum bounds the node. The rows are priced at `multiplier`, not enforced.

    A network has one reward for each user, so each gets that of its best link.
    """
    weights = model.rows.weights(multiplier)
    network, fixed_cost = model.weighted(weights)
    reward = np.where(rules.allowed, -weights.link, -math.inf).max(axis=(0, 2))
    reward = np.where(np.isfinite(reward), reward, 0.0)
    constant = (
        multiplier @ model.rows.lenient_limit + rules.ranges.most_profit(weights.own).sum() - fixed_cost
    )
    return replace(network, reward=reward, required=rules.required, banned=~rules.allowed), float(constant)


def _demands(model: SideModel, spare: Floats) -> tuple[Floats, Floats, Floats]:
    """`spare[term, kind, station]` is how far the term may lie above its least. Upload and run may each use it all."""
    terms, spare_s = model.rows.terms, np.full(model.least_upload_s.shape, math.inf)
    timed = (terms.delay > 0) & (terms.row != COST)
    np.minimum.at(spare_s.swapaxes(0, 1), terms.user[timed], spare[timed] / terms.delay[timed, None, None])
    spare_s = np.maximum(spare_s, 0) + _TINY
    least_share = _LENIENCE * model.run_s / (model.run_s + spare_s)
    most_delay_s = model.least_upload_s + model.run_s + spare_s
    if np.isinf(spare_s).all():
        return most_delay_s, least_share, model.network.radio.demanded_sinr
    least_nats = _LENIENCE * model.tasks.upload_s[:, None] / (model.least_upload_s + spare_s)
    return most_delay_s, least_share, np.expm1(least_nats)


def _rooms(model: SideModel, rules: SideRules, limit: Floats) -> tuple[Floats, Floats] | None:
    """The most that each term, and each own term, can be. None if a row fails with all its terms at their least."""
    terms, own_terms = model.rows.terms, model.rows.own_terms
    allowed = rules.allowed.swapaxes(0, 1)[terms.user]
    if_served = np.where(allowed, model.least_terms, math.inf).min(axis=(1, 2))
    ends = rules.ranges.lower[own_terms.variable], rules.ranges.upper[own_terms.variable]
    least = np.concatenate(
        [
            np.where(rules.required[terms.user], if_served, np.minimum(if_served, 0)),
            own_terms.factor * np.where(own_terms.factor > 0, *ends),
        ]
    )
    row, rows = np.concatenate([terms.row, own_terms.row]), len(limit)
    is_endless = least == -math.inf
    least[is_endless] = 0
    endless_terms = np.bincount(row, is_endless, rows)
    rounding = _ROUNDING * (np.abs(limit) + np.bincount(row, np.abs(least), rows))
    slack = limit - np.bincount(row, least, rows) + rounding
    if ((slack < 0) & (endless_terms == 0)).any():
        return None
    room = np.where(endless_terms[row] > is_endless, math.inf, slack[row] + least)
    return room[: len(terms.row)], room[len(terms.row) :]
