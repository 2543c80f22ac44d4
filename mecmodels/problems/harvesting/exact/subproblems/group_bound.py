"""A lower bound on a device's value + price over many groups of subcarriers at once.

Within a `Box`, a multiplier on power gives each subcarrier a *worth*, and a group needs enough worth for its rate.
That leaves a fractional knapsack. Proof: docs/proofs/harvesting.md, "The bound on a box".
"""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats, Ints
from mecmodels.kernels.jit import kernel
from mecmodels.problems.harvesting.allocation.device import Device, Subproblem
from mecmodels.problems.harvesting.exact.subproblems.box import (
    Box,
    Chord,
    cheapest_rate,
    chord_at_top,
    chord_below,
    chord_value,
)

# A subcarrier's state: whether the groups at hand hold it.
OUT = 0
IN = 1
FREE = 2

_LARGEST_MULTIPLIER = 1e3
"""A larger one would magnify rounding errors."""
_MOST_MULTIPLIERS = 12


class Knapsack(NamedTuple):
    """Its items are the subcarriers that a device may use. All but `snr` and `price` is working space."""

    snr: Floats
    """At full power: positive, and falling."""
    price: Floats
    power: Floats
    rate: Floats
    worth: Floats
    """The most that a subcarrier adds to the rate, once the multiplier has charged for its power."""
    order: Ints
    """The free subcarriers, by rising price per worth."""

    @classmethod
    def for_up_to(cls, subcarriers: int) -> "Knapsack":
        snr, price, power, rate, worth = np.empty((5, subcarriers))
        return cls(snr, price, power, rate, worth, order=np.empty(subcarriers, np.int64))


class Relaxation(NamedTuple):
    bound: float
    multiplier: float
    """Positive on the box's highest power per nat, negative on its lowest."""
    worth_price: float
    """A subcarrier's reduced cost is its price − worth_price · its worth."""
    rate: float
    per_nat: float
    """With `rate`, the point of the box that the knapsack's optimum claims to reach."""
    on_chord: float
    price: float
    """Those two are of that point."""
    excess_power: float
    """Beyond that point's, in nats. A higher multiplier lowers it."""


class _Ends(NamedTuple):
    """The chords at the box's lowest and highest power per nat."""

    bottom: Chord
    top: Chord
    rewarded: bool


@kernel
def relax(
    device: Device,
    subproblem: Subproblem,
    knapsack: Knapsack,
    state: Ints,
    box: Box,
    multiplier: float,
    goal: float,
) -> Relaxation:
    """Search from `multiplier` for one whose bound reaches `goal`. Any is valid. `knapsack` is left at the best."""
    bottom = chord_below(device, subproblem, box)
    if bottom.at_max_rate >= goal:
        return _closed(bottom.at_max_rate, multiplier)
    rewarded = subproblem.energy_price < 0
    ends = _Ends(bottom, bottom if rewarded else chord_at_top(device, subproblem, box), rewarded)

    low, high = -_LARGEST_MULTIPLIER, _LARGEST_MULTIPLIER
    step = 0.02 + 0.1 * abs(multiplier)
    best = last = _solve(knapsack, state, box, ends, multiplier)
    for _ in range(_MOST_MULTIPLIERS):
        low, high = (multiplier, high) if last.excess_power > 0 else (low, multiplier)
        # Far from its top, the bound may be flat and yet rise later. Near it, the slope tells what is left to gain.
        near_top = high - low < 0.1 * (1 + abs(multiplier)) or abs(last.excess_power) <= 0.01 * last.rate
        steepness = abs(last.excess_power) * last.worth_price
        likely_gain = steepness * min(high - low, 1 + abs(multiplier))
        if best.bound >= goal or box.min_rate == 0 or (near_top and likely_gain <= 0.2 * (goal - best.bound)):
            break
        trial = multiplier + math.copysign(step, last.excess_power)
        if trial * multiplier < 0 and low < 0 < high:
            trial = 0.0  # The bound has a kink here.
        multiplier = trial if low < trial < high else (low + high) / 2
        step *= 3
        last = _solve(knapsack, state, box, ends, multiplier)
        if last.bound >= best.bound:
            best = last
    if best.multiplier != multiplier:
        return _solve(knapsack, state, box, ends, best.multiplier)
    return best


@kernel
def _solve(knapsack: Knapsack, state: Ints, box: Box, ends: _Ends, multiplier: float) -> Relaxation:
    """Buy subcarriers by rising price per worth, for as long as the value falls by more than they cost."""
    reference = box.max_per_nat if multiplier > 0 else box.min_per_nat
    free = _rank_by_worth(knapsack, state, reference, multiplier)
    worth = price = power = rate = 0.0
    for k in range(len(state)):
        if state[k] == IN:
            worth, price = worth + knapsack.worth[k], price + knapsack.price[k]
            power, rate = power + knapsack.power[k], rate + knapsack.rate[k]

    bottom_need = 1 + multiplier * (1 - box.min_per_nat / reference)  # The worth of a unit of rate there.
    last_ratio, next_ratio = 0.0, math.inf
    for k in knapsack.order[:free]:
        ratio = knapsack.price[k] / knapsack.worth[k]
        _, wanted = _cheapest_worth(box, ends, bottom_need, ratio)
        share = min(1.0, (wanted - worth) / knapsack.worth[k])
        if share > 0:
            last_ratio = ratio
            worth, price = worth + share * knapsack.worth[k], price + share * knapsack.price[k]
            power, rate = power + share * knapsack.power[k], rate + share * knapsack.rate[k]
        if share < 1:
            next_ratio = ratio
            break
    if worth < box.min_rate * (1 - 1e-9):
        return _closed(math.inf, multiplier)
    steepness = ends.top.slope / worth**2 if 0 < worth < bottom_need * box.max_rate else 0.0
    worth_price = max(last_ratio, min(next_ratio, steepness))

    # The bound is the dual's value, so it is valid whatever the price of worth.
    bound, _ = _cheapest_worth(box, ends, bottom_need, worth_price)
    for k in range(len(state)):
        if state[k] != OUT:
            reduced_cost = knapsack.price[k] - worth_price * knapsack.worth[k]
            bound += reduced_cost if state[k] == IN else min(0.0, reduced_cost)

    per_nat, excess_power = reference, 0.0
    if rate > 0:
        if multiplier == 0 or not ends.rewarded:
            per_nat = max(box.min_per_nat, min(box.max_per_nat, power / rate))
        if multiplier != 0 or ends.rewarded or power > per_nat * rate:
            excess_power = (power / rate / per_nat - 1) * rate
    claimed = min(worth / (1 + multiplier * (1 - per_nat / reference)), box.max_rate)
    claimed = max(claimed, box.min_rate) if box.min_rate > 0 else 0.0
    on_chord = chord_value(ends.bottom, box, claimed)
    return Relaxation(bound, multiplier, worth_price, claimed, per_nat, on_chord, price, excess_power)


@kernel
def _closed(bound: float, multiplier: float) -> Relaxation:
    """Only its bound means anything."""
    return Relaxation(bound, multiplier, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@kernel
def _cheapest_worth(box: Box, ends: _Ends, bottom_need: float, worth_price: float) -> tuple[float, float]:
    """The minimum over the box of the value + the price of the worth that it needs; and that worth."""
    at_top, top_rate = cheapest_rate(ends.top, box, worth_price)
    at_bottom, bottom_rate = cheapest_rate(ends.bottom, box, worth_price * bottom_need)
    return (at_top, top_rate) if at_top <= at_bottom else (at_bottom, bottom_rate * bottom_need)


@kernel
def _rank_by_worth(knapsack: Knapsack, state: Ints, per_nat: float, multiplier: float) -> int:
    """Give each subcarrier the power that maximises its worth, and count the free ones that have any."""
    price, worth, order = knapsack.price, knapsack.worth, knapsack.order
    # Without a charge on power, the worth is rising or convex in it: so full power is best, or none.
    water_level = per_nat * (1 + 1 / multiplier) if multiplier > 0 else math.inf
    free = 0
    for k in range(len(state)):
        if state[k] == OUT:
            continue
        power = min(1.0, water_level - 1 / knapsack.snr[k])
        rate = math.log1p(knapsack.snr[k] * power) if power > 0 else 0.0
        worth[k] = rate + multiplier * (rate - power / per_nat)
        if power <= 0 or worth[k] <= 0:
            worth[k] = power = rate = 0.0
        elif state[k] == FREE:
            place = free
            while place > 0 and price[order[place - 1]] * worth[k] > price[k] * worth[order[place - 1]]:
                order[place] = order[place - 1]
                place -= 1
            order[place] = k
            free += 1
        knapsack.power[k], knapsack.rate[k] = power, rate
    return free
