"""The engine's annealing, on networks that stand in for the side rows."""

from dataclasses import replace

import numpy as np

from mecmodels.cochannel.heuristics.anneal import Annealer
from mecmodels.cochannel.heuristics.capped import Caps
from mecmodels.cochannel.links import Links
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.sides.master import SidePrices
from mecmodels.cochannel.sides.model import SideModel
from mecmodels.cochannel.sides.propagation import Implied, SideRules, relaxation
from mecmodels.cochannel.sides.rows import COST
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.core.runtime.lazy import Lazy

_ASSIGNMENT = Lazy("scipy.optimize:linear_sum_assignment")


def polished(
    model: SideModel, rules: SideRules, multiplier: Floats, grid: Ints, deadline: Deadline, seed: int
) -> Ints:
    """With the rows priced at these multipliers."""
    network, _ = relaxation(model, rules, multiplier)
    links = Links.of(network)
    annealer = Annealer(network, links, deadline)
    annealer.reseed(seed)
    return annealer.polished(_within(network, links, grid))


def annealed_under_caps(
    model: SideModel, node: Implied, prices: SidePrices, grid: Ints, deadline: Deadline, seed: int
) -> Ints:
    """With each delay held to what the node allows, since the right price of a delay depends on the grid."""
    rows, stations = model.rows, np.arange(model.network.stations)
    holds_delay = rows.total(rows.terms.delay) > 0
    holds_delay[COST] = False
    multiplier = np.where(holds_delay, 0.0, prices.multiplier)
    weights, (network, _) = rows.weights(multiplier), relaxation(model, node.rules, multiplier)

    longest_s = np.where(node.rules.allowed, node.most_delay_s, 0).max(axis=0)
    cap_s = np.clip(longest_s, 1e-9, 1e3 * model.typical_delay_s[:, None] + 1e-9)
    price, usual_weight = (
        prices.capacity[model.tasks.server_of(stations)],
        model.importance(prices.multiplier).mean() / cap_s,
    )
    least_weight = np.maximum(weights.delay[:, None], price * model.run_s / cap_s**2 + 1e-4 * usual_weight)
    # A fixed price would let everyone crowd into the cheapest server. So it rises with the number of users there.
    load = len(stations) / max(int((grid != NONE).sum()), 1) if len(prices.capacity) == len(stations) else 0.0
    caps = Caps.of(
        cap_s=cap_s,
        run_s=model.run_s,
        share_price=price,
        fixed_cost=-price * load,
        weight=rows.weights(prices.multiplier).delay[:, None],
        objective_weight=weights.delay[:, None],
        least_weight=least_weight,
        most_weight=least_weight + 100 * usual_weight,
    )
    links = replace(Links.of(relaxation(model, node.rules, prices.multiplier)[0]), unit=1.0)
    radio = model.radio(np.ones(network.users), weights.energy)
    network = replace(network, radio=radio, load=np.full(network.users, load), congestion=price / 2)
    annealer = Annealer(network, replace(links, useful=node.rules.allowed), deadline)
    annealer.reseed(seed)
    return annealer.annealed_under_caps(_within(network, links, grid), caps)


def _within(network: Network, links: Links, grid: Ints) -> Ints:
    """The grid without its banned links. If a required user then has no slot, as few others as possible make room."""
    is_allowed = np.isfinite(links.value)[network.kind_of_band]  # [band, user, station]
    grid = np.where(
        is_allowed[np.arange(network.bands)[:, None], grid, np.arange(network.stations)], grid, NONE
    )
    moving = np.union1d(grid[grid != NONE], np.flatnonzero(network.required))
    if len(moving) == np.count_nonzero(grid != NONE):
        return grid
    moves = np.where(is_allowed[:, moving], grid[:, None, :] != moving[:, None], len(moving))
    moves = moves.swapaxes(0, 1).reshape(
        len(moving), -1
    )  # [user, slot]: 0 to stay, 1 to move, and more if banned.
    user, slot = _ASSIGNMENT(moves)
    moved = network.empty_grid()
    moved.flat[slot] = np.where(moves[user, slot] <= 1, moving[user], NONE)
    return moved
