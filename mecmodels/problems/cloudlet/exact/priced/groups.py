"""The search over one user's groups, for an interval of its upload time.

See "The cheapest group" in `docs/proofs/cloudlet.md`.
"""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Bools, Floats
from mecmodels.kernels.jit import kernel
from mecmodels.kernels.records import Records, record_type, zeroed
from mecmodels.problems.cloudlet.allocation.uploads import Sender, cheapest_upload
from mecmodels.problems.cloudlet.exact.priced.relaxation import Multipliers, base_cost, multipliers_at, worth

UPLOAD = record_type(bound=float, cost=float, energy=float, seconds=float, steps_left=int)
"""A search's result: a bound on every group's cost, and the best upload found. Its cost includes the prices."""

_INTERVAL = record_type(short=float, long=float)
_SUMS = record_type(short=float, long=float)
"""Of price − seconds · worth over some offers, at each end of an interval."""
_STEP = record_type(offer=int, next_offer=int, ceiling=float, paid=float, short=float, long=float)
"""A group on the search's path: its last offer, the next to try, the least price passed over, its price and sums."""


class Scratch(NamedTuple):
    gains: Floats
    intervals: Records
    path: Records
    bargains: Records
    """[offer]: the sums of the negative terms from it on."""

    @classmethod
    def of(cls, subcarriers: int) -> "Scratch":
        size = subcarriers + 1
        return cls(np.empty(size), zeroed(64, _INTERVAL), zeroed(size, _STEP), zeroed(size, _SUMS))


@kernel
def try_bargains(
    offers: Records,
    sender: Sender,
    limit: float,
    multipliers: Multipliers,
    seconds: float,
    best: Records,
    group: Bools,
    scratch: Scratch,
) -> None:
    """Try the offers that are worth their price, or nearly."""
    size = 0
    scratch.path[0].paid = 0.0
    for offer in range(len(offers)):
        if offers[offer].price < 1.002 * seconds * worth(offers, offer, multipliers):
            size += 1
            scratch.gains[size - 1] = offers[offer].gain
            scratch.path[size].offer = offer
            scratch.path[size].paid = scratch.path[size - 1].paid + offers[offer].price
    _try_path(offers, sender, limit, size, best, group, scratch)


@kernel
def _try_path(
    offers: Records, sender: Sender, limit: float, size: int, best: Records, group: Bools, scratch: Scratch
) -> tuple[float, float]:
    """Keep the path's group if it is the best so far. Return its upload's time and level."""
    energy, seconds, level = cheapest_upload(scratch.gains[:size], sender, limit)
    cost = energy + scratch.path[size].paid
    if cost < best[0].cost:
        best[0].cost, best[0].energy, best[0].seconds = cost, energy, seconds
        for subcarrier in range(len(group)):
            group[subcarrier] = False
        for step in range(1, size + 1):
            group[offers[scratch.path[step].offer].subcarrier] = True
    return seconds, level


@kernel
def search_groups(
    offers: Records,
    sender: Sender,
    limit: float,
    slack: float,
    multipliers: Multipliers,
    short: float,
    long: float,
    steps: int,
    best: Records,
    group: Bools,
    scratch: Scratch,
) -> bool:
    """Search depth-first the groups whose best upload takes from `short` to `long`. False if the steps run out."""
    path, bargains = scratch.path, scratch.bargains
    bargains[len(offers)].short = bargains[len(offers)].long = 0.0
    for offer in range(len(offers) - 1, -1, -1):
        price, value = offers[offer].price, worth(offers, offer, multipliers)
        bargains[offer].short = bargains[offer + 1].short + min(0.0, price - short * value)
        bargains[offer].long = bargains[offer + 1].long + min(0.0, price - long * value)
    path[0].next_offer, path[0].ceiling, path[0].paid = 0, math.inf, 0.0
    path[0].short, path[0].long = base_cost(sender, multipliers, short), base_cost(sender, multipliers, long)
    size = 0
    while size >= 0:
        here, offer, enough = path[size], path[size].next_offer, best[0].cost - slack
        if (
            offer == len(offers)
            or min(here.short + bargains[offer].short, here.long + bargains[offer].long) >= enough
        ):
            size -= 1
            continue
        here.next_offer += 1
        price, value = offers[offer].price, worth(offers, offer, multipliers)
        if price >= here.ceiling:  # We passed over an offer with no less gain, at no higher price.
            continue
        step = path[size + 1]
        step.offer, step.next_offer, step.ceiling, step.paid = (
            offer,
            offer + 1,
            here.ceiling,
            here.paid + price,
        )
        step.short, step.long = here.short + price - short * value, here.long + price - long * value
        here.ceiling = price
        if min(step.short + bargains[offer + 1].short, step.long + bargains[offer + 1].long) >= enough:
            continue
        if steps == 0:
            return False
        steps -= 1
        best[0].steps_left -= 1
        scratch.gains[size] = offers[offer].gain
        if min(step.short, step.long) >= enough:  # Only a larger group can do.
            size += 1
            continue
        seconds, level = _try_path(offers, sender, limit, size + 1, best, group, scratch)
        if seconds < short * (1 - 1e-6):  # Weaker subcarriers only make the best upload shorter.
            continue
        own = multipliers_at(offers, level, 1.0)
        if not _bound_beyond(offers, sender, own, short, long, size + 1, path) >= best[0].cost - slack:
            size += 1
    return True


@kernel
def _bound_beyond(
    offers: Records,
    sender: Sender,
    multipliers: Multipliers,
    short: float,
    long: float,
    size: int,
    path: Records,
) -> float:
    """The bound, at other multipliers, on the groups that extend the path."""
    held = 0.0
    for step in range(1, size + 1):
        held += worth(offers, path[step].offer, multipliers)
    at_short = base_cost(sender, multipliers, short) + path[size].paid - short * held
    at_long = base_cost(sender, multipliers, long) + path[size].paid - long * held
    for offer in range(path[size].next_offer, len(offers)):
        if offers[offer].price < path[size].ceiling:
            value = worth(offers, offer, multipliers)
            at_short += min(0.0, offers[offer].price - short * value)
            at_long += min(0.0, offers[offer].price - long * value)
    bound: float = min(at_short, at_long)
    return bound
