"""Algorithms 1 and 3: which user takes which slot."""

import numpy as np

from mecmodels.cochannel.network import Radio
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.kernels.jit import kernel
from mecmodels.problems.ultra_dense.heuristics.plan import Plan, subchannel_cost
from mecmodels.problems.ultra_dense.instance import UltraDenseInstance


def initial_grid(instance: UltraDenseInstance) -> Ints:
    """Algorithm 1: each user asks for its slots by falling EIR, and a slot keeps the higher bid.

    Communication users go first, and no offloading user displaces one.
    """
    bid = _effective_interference_ratio(instance).reshape(instance.users, -1)  # [user, slot]
    wishes = [iter(ranking) for ranking in np.argsort(-bid, axis=1, kind="stable").tolist()]
    holder = np.full(instance.cells * instance.subchannels, NONE)
    communicating = np.flatnonzero(~instance.offloads).tolist()
    offloading = np.flatnonzero(instance.offloads).tolist()
    for user in communicating + offloading:
        while user != NONE:
            slot = next(wishes[user])
            rival = holder[slot]
            same_class = rival != NONE and instance.offloads[rival] == instance.offloads[user]
            if rival == NONE or (same_class and bid[user, slot] > bid[rival, slot]):
                holder[slot] = user
                user = rival
    return holder.reshape(instance.cells, instance.subchannels).T.copy()


def _effective_interference_ratio(instance: UltraDenseInstance) -> Floats:
    """(18), as [user, cell, subchannel]: the gain, over the sum of the user's gains to the other cells."""
    gain = instance.gain
    if instance.cells == 1:
        return gain
    leaked = np.einsum("nrk,rm->nmk", gain, 1 - np.eye(instance.cells))
    ratio = np.where(gain > 0, np.inf, 0)
    np.divide(gain, leaked, out=ratio, where=leaked > 0)
    return ratio


@kernel
def reassign(radio: Radio, plan: Plan, user: int) -> None:
    """Algorithm 3 for one user: try every slot, exchanging with its holder, and keep each improvement."""
    grid = plan.grid
    subchannels, cells = grid.shape
    own_subchannel = own_cell = 0
    for subchannel, cell in np.ndindex(grid.shape):
        if grid[subchannel, cell] == user:
            own_subchannel, own_cell = subchannel, cell
    for cell in range(cells):
        for subchannel in range(subchannels):
            holder = grid[subchannel, cell]
            grid[own_subchannel, own_cell] = holder
            grid[subchannel, cell] = user
            cost_of_left = subchannel_cost(radio, plan, own_subchannel)
            cost_of_joined = subchannel_cost(radio, plan, subchannel)
            total_before = total_after = 0.0
            for k in range(subchannels):
                total_before += plan.cost[k]
                if k == own_subchannel:
                    total_after += cost_of_left
                elif k == subchannel:
                    total_after += cost_of_joined
                else:
                    total_after += plan.cost[k]
            if total_after < total_before:
                plan.cost[own_subchannel] = cost_of_left
                plan.cost[subchannel] = cost_of_joined
                own_subchannel, own_cell = subchannel, cell
            else:
                grid[own_subchannel, own_cell] = user
                grid[subchannel, cell] = holder
