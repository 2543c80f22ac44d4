"""One user's cheapest group at given prices, by halving the range of its upload time.

See "The cheapest group" in `docs/proofs/cloudlet.md`.
"""

import math

from mecmodels.core.arrays import Bools
from mecmodels.kernels.jit import kernel
from mecmodels.kernels.records import Records
from mecmodels.problems.cloudlet.allocation.uploads import LENIENCE, Sender
from mecmodels.problems.cloudlet.exact.priced.groups import Scratch, search_groups, try_bargains
from mecmodels.problems.cloudlet.exact.priced.relaxation import Multipliers, best_multipliers, bound_at
from mecmodels.radio.waterfilling import level_for_power, rate_and_power

_NARROW, _NARROWEST = 1.3, 1.002
"""Ratios of an interval's ends. A narrow one is halved only if a share of the steps does not settle it."""


@kernel
def find_cheapest(
    offers: Records, sender: Sender, limit: float, slack: float, best: Records, group: Bools, scratch: Scratch
) -> None:
    """Look for an upload within `limit` that costs less than `best[0]`, and write it there and to `group`.

    The bound is within `slack` of the cost, unless the steps run out.
    """
    for offer in range(len(offers)):
        scratch.gains[offer] = offers[offer].gain
    all_gains = scratch.gains[: len(offers)]
    top_rate, _ = rate_and_power(all_gains, level_for_power(all_gains, sender.max_power))
    intervals = scratch.intervals
    intervals[0].short = sender.nat_seconds / top_rate * (1 - LENIENCE)
    intervals[0].long = limit * (1 + LENIENCE) + sender.grace_s
    waiting = 1 if intervals[0].short <= intervals[0].long else 0
    unsearched = math.inf
    multipliers, at_long, fitted_to = Multipliers(0.0, 0.0, 1.0), 0.0, 0.0
    while waiting > 0:
        waiting -= 1
        short, long = intervals[waiting].short, intervals[waiting].long
        if long != fitted_to:
            multipliers, fitted_to = best_multipliers(offers, sender, long, best[0].cost - slack), long
            at_long = bound_at(offers, sender, multipliers, long)
            if at_long < best[0].cost - slack:
                try_bargains(offers, sender, limit, multipliers, long, best, group, scratch)
        bound = min(at_long, bound_at(offers, sender, multipliers, short))
        if bound >= best[0].cost - slack:
            continue
        width_matters = at_long - bound > 0.3 * (best[0].cost - slack - bound)
        may_halve = width_matters and long > _NARROWEST * short and waiting + 2 <= len(intervals)
        if not may_halve or long < _NARROW * short:
            steps = best[0].steps_left // 8 if may_halve else best[0].steps_left
            if search_groups(
                offers, sender, limit, slack, multipliers, short, long, steps, best, group, scratch
            ):
                continue
        if may_halve:
            middle = math.sqrt(short) * math.sqrt(long)
            intervals[waiting].long = middle
            intervals[waiting + 1].short, intervals[waiting + 1].long = middle, long
            waiting += 2
        else:
            unsearched = min(unsearched, bound if bound > 0 else 0.0)
    best[0].bound = min(unsearched, best[0].cost - slack)
