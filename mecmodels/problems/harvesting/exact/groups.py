"""A device's pricing problem: its best group of subcarriers, at given dual prices.

`snr` is that of the n subcarriers that it may use, in falling order, and a subcarrier's *rank* is its place there.
A group is numbered by n binary digits, of which the first stands for rank 0. So a group's number rises if it gains
a subcarrier, or exchanges one for a better one.
"""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import NONE, Floats
from mecmodels.kernels.jit import kernel
from mecmodels.problems.harvesting.allocation.device import Device, Subproblem
from mecmodels.problems.harvesting.allocation.response import Scratch, best_response

MOST_LISTED = 14
"""The most subcarriers whose groups are all priced."""


class GroupScratch(NamedTuple):
    snr: Floats
    """Of the group at hand."""
    bounds: Floats
    """[group number]: a lower bound on its value, without its price."""
    response: Scratch

    @classmethod
    def beside(cls, response: Scratch) -> "GroupScratch":
        return cls(np.empty(MOST_LISTED), np.empty(2**MOST_LISTED), response)


class GroupChoice(NamedTuple):
    bound: float
    """No group has a lower value + price."""
    group: int
    """The best group's number, or for `best_count` its size. NONE if no group was found to beat the cutoff."""
    position: float
    """On that group's power curve."""


@kernel
def _digit(rank: int, subcarriers: int) -> int:
    """What the subcarrier of this rank adds to a group's number."""
    return 1 << (subcarriers - 1 - rank)


@kernel
def _holds(group: int, rank: int, subcarriers: int) -> bool:
    return group & _digit(rank, subcarriers) != 0


def ranks_in(group: int, subcarriers: int) -> list[int]:
    digits = f"{group:0{subcarriers}b}"
    return [rank for rank, digit in enumerate(digits) if digit == "1"]


@kernel
def best_group(
    device: Device,
    subproblem: Subproblem,
    snr: Floats,
    prices: Floats,
    cutoff: float,
    tolerance: float,
    scratch: GroupScratch,
) -> GroupChoice:
    """The pricing bound over all groups, and the best group whose value + price is below `cutoff`.

    A group's value is no lower than that of a group with one more subcarrier nor, unless energy is rewarded, than
    that of a group with a better subcarrier in place of one of its own. Those come first and pass their bounds on,
    so most groups need no search. Proof: docs/harvesting.md, "Groups of subcarriers".
    """
    subcarriers = len(snr)
    pricing_bound = math.inf
    chosen, chosen_position = NONE, 0.0
    for group in range(2**subcarriers - 1, -1, -1):
        value_bound = -math.inf
        price = 0.0
        size = 0
        dominated = False
        for rank in range(subcarriers):
            digit = _digit(rank, subcarriers)
            if _holds(group, rank, subcarriers):
                scratch.snr[size] = snr[rank]
                size += 1
                price += prices[rank]
                if rank > 0 and not _holds(group, rank - 1, subcarriers) and subproblem.energy_price >= 0:
                    with_better_subcarrier = group - digit + _digit(rank - 1, subcarriers)
                    value_bound = max(value_bound, scratch.bounds[with_better_subcarrier])
            else:
                value_bound = max(value_bound, scratch.bounds[group + digit])
                # With a free subcarrier added, it has the same price and no higher value.
                dominated = dominated or prices[rank] == 0
        if not dominated:
            if value_bound + price < cutoff - tolerance:
                group_snr = scratch.snr[:size]
                response = best_response(
                    device, subproblem, group_snr, cutoff - price, tolerance, scratch.response
                )
                value_bound = max(value_bound, response.bound)
                if response.value + price < cutoff:
                    cutoff = response.value + price
                    chosen, chosen_position = group, response.position
            pricing_bound = min(pricing_bound, value_bound + price)
        scratch.bounds[group] = value_bound
    return GroupChoice(pricing_bound, chosen, chosen_position)


@kernel
def best_count(
    device: Device,
    subproblem: Subproblem,
    snr: Floats,
    price: float,
    cutoff: float,
    tolerance: float,
    scratch: Scratch,
) -> GroupChoice:
    """As `best_group`, if every subcarrier has the same `price`. That must be 0 if energy is rewarded.

    Of the groups of one size, the best few subcarriers then have the lowest value, and each size inherits the bound
    of the next larger. Proof: docs/harvesting.md, "Pooled subcarriers".
    """
    pricing_bound = math.inf
    chosen, chosen_position = NONE, 0.0
    value_bound = -math.inf
    for size in range(len(snr), -1, -1):
        group_price = price * size
        if value_bound + group_price < cutoff - tolerance:
            response = best_response(device, subproblem, snr[:size], cutoff - group_price, tolerance, scratch)
            value_bound = max(value_bound, response.bound)
            if response.value + group_price < cutoff:
                cutoff = response.value + group_price
                chosen, chosen_position = size, response.position
        pricing_bound = min(pricing_bound, value_bound + group_price)
        if price == 0:
            break  # The full group dominates.
    return GroupChoice(pricing_bound, chosen, chosen_position)
