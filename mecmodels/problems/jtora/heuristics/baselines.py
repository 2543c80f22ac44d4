"""The three baselines of the paper's section 6. Each user may use only its home cell."""

import numpy as np

from mecmodels.cochannel.links import Links
from mecmodels.cochannel.power.costs import optimal_powers
from mecmodels.core.arrays import NONE, Ints
from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.problems.jtora.allocation import network_of, optimal_cpu, solution_of
from mecmodels.problems.jtora.heuristics.hjtora import EPSILON, local_search
from mecmodels.problems.jtora.instance import JtoraInstance, JtoraSolution


def gojra(instance: JtoraInstance, run: Run) -> Outcome:
    """Each cell admits all the users it can, by falling channel gain."""
    network = network_of(instance.replace(interference="bounded"))
    grid = network.empty_grid()
    for server, users in _cells(instance):
        gain = instance.gain[users, server]
        while gain.max() > 0:
            member, subband = np.unravel_index(gain.argmax(), gain.shape)
            grid[subband, server] = users[member]
            gain[member, :] = gain[:, subband] = 0
    return Outcome(solution_of(instance, network, grid))


def iojra(instance: JtoraInstance, run: Run) -> Outcome:
    """Each cell deals out its sub-bands at random; a user offloads if that would pay were it alone."""
    network = network_of(instance.replace(interference="bounded"))
    pays_alone = Links.of(network).useful[network.kind_of_band]
    random = np.random.default_rng(run.seed)
    grid = network.empty_grid()
    for server, users in _cells(instance):
        shuffled_users = random.permutation(users)
        shuffled_subbands = random.permutation(instance.subbands)
        for user, subband in zip(shuffled_users, shuffled_subbands, strict=False):
            if pays_alone[subband, user, server]:
                grid[subband, server] = user
    return Outcome(solution_of(instance, network, grid))


def dora(instance: JtoraInstance, run: Run) -> Outcome:
    """Each cell chooses its users, sub-bands and powers as if no other cell existed."""
    network = network_of(instance)
    server = np.full(instance.users, NONE)
    subband = np.full(instance.users, NONE)
    power = np.zeros(instance.users)
    for home, users in _cells(instance):
        cell = network.part(users, np.array([home]))
        grid = local_search(cell, EPSILON, run.deadline)
        subband[users] = cell.placement(grid).band
        server[users] = np.where(subband[users] == NONE, NONE, home)
        power[users] = optimal_powers(cell, grid) * instance.max_power_w[users]
    cpu = optimal_cpu(instance, server)
    return Outcome(JtoraSolution(server=server, subband=subband, power_w=power, cpu_hz=cpu))


def _cells(instance: JtoraInstance) -> list[tuple[int, Ints]]:
    """Each server with the users whose mean gain to it is highest, if there are any."""
    home = instance.gain.mean(axis=2).argmax(axis=1)
    return [(server, np.flatnonzero(home == server)) for server in np.unique(home).tolist()]
